"""The parts of the search, each against something simpler."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import multivariate_t

from tests.support import EXAMPLE
from wdm_gb.lisa import (
    YEAR,
    Detector,
    NoiseComponent,
    NoiseGenerator,
    Taper,
    Window,
    angles,
    annual_modulation,
    constellation_nodes,
    instrument_psd,
    named_orbits,
    signal_in_time,
    to_rows,
    wrap,
)
from wdm_gb.lisa._synthesis import tapered_spectrum
from wdm_gb.searching._band_model import BandModel
from wdm_gb.searching._bands import bands_of_stage, plan_bands
from wdm_gb.searching._coherent_scan import Drift, FilterBank, fibonacci_sphere
from wdm_gb.searching._joint_fit import as_complex, joint_fit
from wdm_gb.searching._prior import amplitude_prior, sky_and_drift_prior, source_prior

DETECTOR = Detector(named_orbits("equal"), 1.5, "AE")
SOURCE = EXAMPLE._replace(f0=3e-3, fdot=3e-17, amplitude=1e-22)
ROW = to_rows(SOURCE, YEAR)
ACTIVE, BINS = range(93_600, 95_900), range(92_700, 96_796)
SIZE = 2**18
TAPER = Taper(SIZE, np.array([[50_000, 56_000], [200_000, 200_300]]), 30, 1300)


@pytest.fixture(scope="module")
def nodes():
    return constellation_nodes(DETECTOR, 0.0, YEAR, 4e-3)


def spectrum(series):
    return YEAR / SIZE * np.fft.rfft(TAPER.apply(series[:2].copy()))


def noise(seed, modulation=None):
    generator = NoiseGenerator(
        [NoiseComponent(instrument_psd("sangria", 1.5), modulation)], SIZE, YEAR / SIZE
    )
    return np.fft.irfft(generator.spectrum(np.random.default_rng(seed))) * SIZE / YEAR


def band_model(series, nodes, rows=ROW[:0], stationary=False):
    return BandModel(
        spectrum(series)[:, BINS], BINS, ACTIVE, rows, nodes, Window.of(TAPER.values()), stationary
    )


def test_a_far_source_is_scattered_into_a_band_as_the_taper_in_time_does(nodes):
    bins = range(97_000, 98_000)
    expected = spectrum(signal_in_time(SOURCE, DETECTOR, SIZE, YEAR / SIZE))[:, bins]
    got = tapered_spectrum(ROW, bins, nodes, Window.of(TAPER.values()))
    assert np.linalg.norm(got - expected) < 1e-2 * np.linalg.norm(expected)


def test_the_noise_map_follows_a_modulation_and_invents_none(nodes):
    modulation, times = (
        annual_modulation([[[0, 0], [0.6, 1]], [[0.5, 2]], []]),
        np.linspace(0.05, 0.95, 50),
    )
    level = instrument_psd("sangria", 1.5)(np.array([3e-3]))[:2]
    changing, steady = (
        band_model(noise(0, each), nodes).noise.at_times(times) / level
        for each in (modulation, None)
    )
    assert np.sqrt(np.mean(np.log(changing / modulation(times * YEAR)[:2]) ** 2)) < 0.12
    assert_allclose(steady, 1, atol=0.12)
    assert (
        np.ptp(band_model(noise(0, modulation), nodes, stationary=True).noise.history, axis=1).max()
        == 0
    )


def test_the_fisher_matrix_gives_the_scatter_of_the_fits_and_the_snr_is_the_likelihoods(nodes):
    signal, pulls = signal_in_time(SOURCE, DETECTOR, SIZE, YEAR / SIZE), []
    for seed in range(30):
        band = band_model(signal + noise(seed), nodes, ROW)
        fit = joint_fit(ROW, band.neighbourhood(ROW[0], 1, 5).patch, band.prior.widened())
        errors = wrap(fit.rows - ROW)[0, :4] * [1, 1, np.cos(SOURCE.dec), 1]
        pulls.append(errors / np.sqrt(np.linalg.inv(fit.fisher).diagonal()[4:]))
    assert np.std(pulls) == pytest.approx(1, abs=0.2)
    psd = instrument_psd("sangria", 1.5)(np.array([3e-3]))[0]
    assert band.snr(ROW) == pytest.approx(
        np.sqrt(4 / YEAR * np.sum(np.abs(spectrum(signal)) ** 2) / psd), rel=0.03
    )


def test_the_scans_peak_is_the_f_statistic_by_least_squares(nodes):
    band = band_model(signal_in_time(SOURCE, DETECTOR, SIZE, YEAR / SIZE) + noise(1), nodes)
    patch, cells = band.residual_patch(ROW[0, 0], 128), band.sky_cells
    drifts = [Drift(0.0, 0.0, np.arange(cells.log_prior.size))]
    bank = FilterBank(cells._replace(log_prior=0 * cells.log_prior), patch, ROW[0, 0])
    rows, scores = bank.scan(
        as_complex(patch.data), patch.carrier, (ROW[0, 0] - 9, ROW[0, 0] + 9), drifts
    )
    basis = np.array(
        [band.whitened(np.r_[rows[0, :4], unit][None], patch).ravel() for unit in np.eye(4)]
    ).T
    best = basis @ np.linalg.lstsq(basis, patch.data.ravel())[0]
    assert scores[0] == pytest.approx(best @ best / 2, rel=1e-3)
    assert 0.7 < 2 * scores[0] / band.snr(ROW)[0] ** 2 < 1.1


@pytest.mark.parametrize("frequency", [1e-3, 9e-3])
def test_the_prior_is_normalised(frequency):
    prior, scratch = source_prior(frequency, YEAR, 0.1, 12.0), (np.empty(3), np.empty((3, 3)))

    def density(drift, ra, dec):
        return np.exp(sky_and_drift_prior(np.array([0, drift, ra, dec], float), prior, *scratch))

    drifts = np.sinh(np.linspace(-14, 14, 4001)) * 1e-3
    along_drift = np.trapezoid([density(drift, 1, 0) for drift in drifts], drifts)
    over_sky = (
        4
        * np.pi
        * np.mean([density(0, *place) for place in np.transpose(angles(fibonacci_sphere(20_000)))])
    )
    assert along_drift * over_sky / density(0, 1, 0) == pytest.approx(1, abs=0.01)
    wide = multivariate_t(np.zeros(4), 30 * np.eye(4), df=1, seed=0)
    x = wide.rvs(20_000)
    ours = [amplitude_prior(a * a + b * b, c * c + d * d, prior)[0] for a, b, c, d in x]
    assert np.mean(np.exp(ours - wide.logpdf(x))) == pytest.approx(1, abs=0.1)


@given(st.floats(1e-4, 35e-3), st.floats(1.001, 30), st.floats(0.09, 5), st.sampled_from([1.5, 2]))
def test_bands_cover_the_range_and_those_of_one_turn_never_meet(low, ratio, years, generation):
    high, duration = min(low * ratio, 29e-3 if low < 28e-3 else 40e-3), years * YEAR
    assume(not 29e-3 < low < 31e-3)
    bands = plan_bands(low, high, duration, 10**8, generation)
    for frequency in np.linspace(low, high, 50):
        assert abs(frequency - 0.03) < 4e-4 or any(
            int(frequency * duration) in band.core for band in bands
        )
    assert all(a.core.stop <= b.core.start for a, b in pairwise(bands))
    for stage in range(2):
        assert all(
            a.active.stop <= b.active.start for a, b in pairwise(bands_of_stage(bands, stage))
        )
