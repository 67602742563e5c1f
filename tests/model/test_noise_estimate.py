import numpy as np
import pytest

from tests.comparisons import assert_close
from tests.support import config, simulated
from wdm_gb.analyses.simulate import draw_noise
from wdm_gb.lisa.fourier import Band, Window
from wdm_gb.lisa.noise import instrument_psd
from wdm_gb.model.noise import BandNoise, NoiseEstimator, modelled_noise


@pytest.mark.parametrize(
    ("name", "overrides", "tolerance"),
    [
        ("paper", ["observation.channels=AE"], 0.05),
        ("modulated", [], 0.1),
        ("modulated", ["gaps.every_days=10"], 0.1),
    ],
)
def test_the_estimate_follows_the_noise_and_ignores_loud_sources(name, overrides, tolerance):
    simulation, _ = simulated(name, *overrides)
    truth, centre = simulation.noise, simulation.centre
    band = Band(range(centre - 4000, centre + 4000), truth.duration)
    data = simulation.spectrum[:, band.bins]
    data[:, 300::700] *= 30
    window = truth.window or Window.of(np.ones(64))
    spectrum = NoiseEstimator(band, window, 1.5, "AE", without_binaries=True)(data)
    frequency = centre / truth.duration
    estimate = BandNoise.of(spectrum, band, truth.rows)
    errors = np.log(estimate.history(frequency) / truth.history(frequency))
    assert abs(errors.mean()) < 0.05
    assert errors.std() < tolerance


@pytest.mark.parametrize("frequency", [4e-4, 1e-3, 2e-3, 3e-3])
def test_across_a_wide_band_it_follows_the_foreground_s_knee(frequency):
    settings = config("paper", "noise.foreground=true", "observation={dt: 100, samples: 315360}")
    duration = settings.observation.duration
    middle, half = round(frequency * duration), min(round(frequency * duration / 4), 4200)
    band = Band(range(middle - half, middle + half), duration)
    estimator = NoiseEstimator(band, Window.of(np.ones(64)), 1.5, "AET", without_binaries=True)
    estimate = estimator(draw_noise(settings, 0)[:, band.bins])
    at = np.linspace(*estimate.covered, 9)
    true = modelled_noise(settings.noise, duration, 1.5).psd(at)
    assert_close(estimate.psd(at), true, rtol=0.15, atol=0)


def test_the_end_of_the_data_does_not_leak_into_the_estimate_of_their_start():
    size, duration = 2**16, 2**16 * 100.0
    level = instrument_psd("scirdv1", 1.5)(np.array([3e-3]))[0, 0]
    white = np.random.default_rng(0).normal(0, np.sqrt(level / 200), (2, size))
    rising = white * np.sqrt(1 + 9 * np.linspace(0, 1, size) ** 8)
    band = Band(range(18_000, 21_000), duration)
    estimator = NoiseEstimator(band, Window.of(np.ones(64)), 1.5)
    estimate = estimator(100 * np.fft.rfft(rising)[:, band.bins])
    assert estimate.psd(3e-3, 0.0).max() < 2 * level
