import numpy as np
import pytest

from tests.support import simulated
from wdm_gb.lisa.fourier import Band
from wdm_gb.lisa.noise import NoiseComponent, instrument_psd
from wdm_gb.model.noise import BandNoise, estimate_spectrum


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
    reference = BandNoise(
        [NoiseComponent(instrument_psd("sangria", 1.5))],
        truth.rows,
        truth.duration,
        truth.window,
    )
    spectrum = estimate_spectrum(data, band, reference)

    frequency = centre / truth.duration
    estimate = BandNoise.of(spectrum, band, truth.rows)
    errors = np.log(estimate.history(frequency) / truth.history(frequency))
    assert abs(errors.mean()) < 0.05
    assert errors.std() < tolerance
