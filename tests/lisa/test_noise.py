import numpy as np
import pytest

from tests.comparisons import assert_close, close_to
from wdm_gb import InputError
from wdm_gb.analyses.simulate._noise import NoiseGenerator
from wdm_gb.lisa import Detector, Source, Template, named_orbits
from wdm_gb.lisa.constants import YEAR
from wdm_gb.lisa.fourier import Band, Profile, Taper, fourier_bins, runs_of, usable_length
from wdm_gb.lisa.noise import (
    NoiseComponent,
    foreground_psd,
    instrument_psd,
    sky_averaged_snr,
    tabulated_modulation,
)
from wdm_gb.model.noise import Noise

FREQUENCIES = np.array([1e-3, 3e-3, 1e-2])
X = 2 * np.pi * FREQUENCIES * 2.5e9 / 299792458


def test_reference_levels():
    a, e, t = instrument_psd("scirdv1", 1.5)(FREQUENCIES)
    assert_close([a, e], [[8.844449e-43, 1.303608e-42, 5.864149e-41]] * 2, rtol=1e-6)
    assert_close(t[1], 5.183921e-45, rtol=1e-6)
    assert_close(instrument_psd("sangria", 1.5)(FREQUENCIES)[0, 1], 6.080696e-43, rtol=1e-6)


@pytest.mark.parametrize(
    "make", [lambda g: instrument_psd("sangria", g), lambda g: foreground_psd(YEAR, g)]
)
def test_second_generation_has_one_more_factor(make):
    assert_close(make(2)(FREQUENCIES), 4 * np.sin(2 * X) ** 2 * make(1.5)(FREQUENCIES))
    with pytest.raises(ValueError, match="generation"):
        make(1)(FREQUENCIES)


def test_foreground_of_two_years():
    f = FREQUENCIES
    f1, knee = (10 ** (a * np.log10(2) + b) for a, b in [(-0.15, -2.72), (-0.37, -2.49)])
    galaxy = (
        0.575e-44 * f ** (-7 / 3) * np.exp(-((f / f1) ** 1.56)) * (1 + np.tanh((knee - f) / 6.7e-4))
    )
    assert_close(foreground_psd(2 * YEAR, 1.5)(f)[1], 6 * X**2 * np.sin(X) ** 2 * galaxy)


def test_modulated_white_noise_has_the_given_variance_at_each_time():
    size, dt = 2**16, 2.0
    step = tabulated_modulation([size * dt / 2, size * dt / 2 + 1], [1, 9])
    generator = NoiseGenerator(
        Noise([NoiseComponent(lambda f: np.full((3, f.size), 8.0), step)], 0.0, size * dt), size, dt
    )
    series = np.fft.irfft(generator.spectrum(np.random.default_rng(0))) / dt
    assert_close(series.reshape(3, 2, -1).var(axis=-1), [[2, 18]] * 3, rtol=0.04)


def test_a_taper_clears_gaps_and_rises_beside_them():
    series = np.ones(100)
    series[[0, 40, 41, 42, 98]] = np.nan
    tapered = Taper(100, runs_of(np.isnan(series)), ramp=4).apply(series)
    assert_close(tapered[[0, 40, 42, 98, 5, 35, 47]], [0, 0, 0, 0, 1, 1, 1])
    assert_close(tapered[43:47], tapered[39:35:-1])
    assert_close(tapered[43:47] + tapered[36:40], 1)


def test_data_that_are_nearly_all_gap_are_refused():
    with pytest.raises(InputError, match=r"nearly all gap: 95\.0%"):
        Taper(1000, np.array([[20, 970]]), 3).values()


@pytest.mark.parametrize("size", [1001, 2**21 + 16 * 3 + 5])
def test_selected_bins_equal_the_whole_fft(size):
    series = np.random.default_rng(0).standard_normal(usable_length(size))
    bins = np.random.default_rng(1).integers(0, series.size // 2 + 1, 500)
    assert size - 16 < series.size <= size
    assert_close(fourier_bins(series, bins), np.fft.rfft(series)[bins], atol=1e-9)


def test_a_profile_resamples_a_smooth_function():
    def function(size):
        return 2 + np.sin(6 * np.pi * np.arange(size) / size + 1)

    assert_close(Profile.of(function(1000)).on_grid(37), function(37))


@pytest.mark.parametrize("f0", [1e-3, 1e-2])
def test_the_sky_averaged_snr_is_that_of_templates_all_over_the_sky(f0):
    middle, rng = round(f0 * YEAR), np.random.default_rng(0)
    band = Band(range(middle - 64, middle + 64), YEAR)
    template = Template(Detector(named_orbits("equal"), 1.5, "AE"), band, middle, 128)
    psd = (
        instrument_psd("scirdv1", 1.5)(band.frequencies)
        + foreground_psd(YEAR, 1.5)(band.frequencies)
    )[0]
    powers = [
        4
        / YEAR
        * np.sum(
            np.abs(template(Source(f0, 0, 1e-22, 7 * u, np.arcsin(2 * v - 1), 7 * w, 1, 0))) ** 2
            / psd
        )
        for u, v, w in rng.uniform(size=(100, 3))
    ]
    assert sky_averaged_snr(np.array(f0), 1e-22, np.cos(1), YEAR) == close_to(
        np.mean(powers) ** 0.5, rel=0.05
    )
