"""Noise that is correlated between the channels, in every likelihood and every form."""

import h5py
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy import stats
from scipy.fft import dct, idct

import wdm_gb
from tests.comparisons import assert_close, close_to
from tests.model.test_crowded_band import ACTIVE, BINS, ONE, TAPER, nodes, spectrum  # noqa: F401
from tests.support import EXAMPLE, config, simulated
from wdm_gb import InputError, Noise
from wdm_gb.analyses.simulate._noise import NoiseGenerator
from wdm_gb.data.config import NoiseSettings
from wdm_gb.lisa.binaries import tapered_spectrum
from wdm_gb.lisa.constants import YEAR
from wdm_gb.lisa.fourier import Band, Window
from wdm_gb.lisa.noise import instrument_psd
from wdm_gb.model.crowded_band import CrowdedBand, KnownNoise, joint_fit, known_times
from wdm_gb.model.noise import NoiseEstimator, decorrelation, modelled_noise
from wdm_gb.model.population import Population

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

HARMONICS = [[0.4, 0.0], [0.0, 0.0], [0.45, 1.0]]
CORRELATED = f"noise.instrument_correlation={HARMONICS}"
SIZE = 2**18
MODEL = modelled_noise(NoiseSettings(model="sangria", instrument_correlation=HARMONICS), YEAR, 1.5)
WINDOW = Window.of(TAPER.values())


def true_correlation(times):
    return 0.4 + 0.45 * np.cos(4 * np.pi * times / YEAR - 1)


def series(seed, model=MODEL):
    generator = NoiseGenerator(model, SIZE, YEAR / SIZE)
    return np.fft.irfft(generator.spectrum(np.random.default_rng(seed))) * SIZE / YEAR


def opened(noise, channels="AE"):
    data = {"t": np.arange(SIZE) * YEAR / SIZE, **dict(zip("AET", series(0), strict=True))}
    settings = wdm_gb.load_config(None, [f"fit.channels={channels}", "fit.find_glitches=false"])
    return wdm_gb.open_data(data, tdi=1.5, noise=noise, config=settings)


def test_the_simulator_correlates_a_and_e_as_asked():
    a, e = np.diff(series(0)[:2], 2, prepend=0, append=0).reshape(2, 32, -1)
    measured = np.mean(a * e, 1) / np.sqrt(np.mean(a * a, 1) * np.mean(e * e, 1))
    assert_close(measured, true_correlation((np.arange(32) + 0.5) * YEAR / 32), atol=0.05)


@given(st.integers(0, 10**6), st.sampled_from([2, 3]))
def test_decorrelating_leaves_each_channel_its_spectrum(seed, count):
    factor = (
        np.random.default_rng(seed).normal(size=(count, 5)) * np.logspace(-20, -23, count)[:, None]
    )
    covariance = factor @ factor.T
    matrix, sigma = decorrelation(covariance[..., None])[..., 0], np.sqrt(covariance.diagonal())
    assert_close(matrix @ covariance @ matrix.T / np.outer(sigma, sigma), np.eye(count), atol=1e-9)


class Whittle:
    def __init__(self, band, noise):
        self.weights = np.sqrt(4 / (band.duration * noise.mean_psd(band.frequencies)))

    def whiten(self, bins):
        return jnp.concatenate([(bins * self.weights).real, (bins * self.weights).imag], axis=-1)


@pytest.fixture(scope="module")
def band_data():
    return simulated("example", CORRELATED, "observation.channels=AE")[1]


def dense_snr(band_data):
    """By the covariance of the bins, summed over time from the definition of the noise."""
    band, times = band_data.core, np.arange(4096) / 4096 * band_data.core.duration
    waves = np.exp(-2j * np.pi * np.outer(np.arange(len(band.bins)), times) / band.duration)
    cross = waves * true_correlation(times) @ waves.conj().T / times.size
    covariance = np.block([[np.eye(len(cross)), cross], [cross, np.eye(len(cross))]])
    sigma = np.sqrt(band.duration / 4 * instrument_psd("scirdv1", 1.5)(band.frequencies)[:2])
    signal = (band_data.template(EXAMPLE)[:, band.within(band_data.template.band)] / sigma).ravel()
    return np.sqrt(np.vdot(signal, np.linalg.solve(covariance, signal)).real), np.linalg.norm(
        signal
    )


@pytest.mark.parametrize("domain", ["covariance", "wdm", "stft", Whittle])
def test_each_domain_agrees_with_a_dense_covariance(domain, band_data):
    dense, as_if_independent = dense_snr(band_data)
    assert dense > 1.1 * as_if_independent
    likelihood = band_data.likelihood(domain)
    assert likelihood.snr(EXAMPLE) == close_to(dense, rel=2e-3)
    white = likelihood.whitened_data
    pulled = np.vdot(likelihood.domain.adjoint(white), likelihood.data).real
    assert pulled == close_to(np.sum(white**2), rel=1e-9)


def test_a_domain_that_uses_the_cross_terms_gets_the_channels_as_they_are(band_data):
    own = type("Own", (Whittle,), {"uses_cross_terms": True})
    assert band_data.likelihood(own).snr(EXAMPLE) == close_to(dense_snr(band_data)[1], rel=1e-6)


@pytest.mark.parametrize("domain", ["wdm", "frequency"])
def test_the_matched_filters_output_is_standard_normal(domain):
    """For a constant correlation of 0.9, and an edge-on source, whose A and E are in phase."""
    overrides = (
        "noise.instrument_correlation=[[0.9, 0]]",
        "observation.samples=16384",
        "source.fdot=0",
    )
    band_data = simulated("example", *overrides)[1]
    likelihood, settings = band_data.likelihood(domain), config("example", *overrides)
    signal = likelihood.whitened_signal([EXAMPLE._replace(iota=np.pi / 2, fdot=0.0)])
    model = modelled_noise(settings.noise, settings.observation.duration, 1.5)
    generator, rng = NoiseGenerator(model, 16384, settings.observation.dt), np.random.default_rng(0)
    draws = np.array(
        [generator.spectrum(rng)[:, likelihood.template.band.bins] for _ in range(600)]
    )
    outputs = np.sum(likelihood.domain.whiten(draws) * signal, axis=(1, 2)) / np.linalg.norm(signal)
    assert stats.kstest(outputs, "norm").pvalue > 1e-3
    assert outputs.std() == close_to(1, abs=0.09)


def test_the_heterodyned_likelihood_has_the_cross_terms():
    source = EXAMPLE._replace(f0=3e-3, fdot=0.0)
    band = opened(MODEL).likelihood(2.995e-3, 3.005e-3)
    moved = source._replace(f0=3e-3 + 3e-9, ra=4.52, iota=0.7)
    assert band.heterodyned(source).log_ratio(moved) == close_to(
        float(band.log_ratio(moved)), abs=0.02
    )


def test_the_estimate_follows_a_correlation_and_finds_none_in_independent_noise():
    bins = range(88_000, 96_400)
    estimator = NoiseEstimator(Band(bins, YEAR), WINDOW, 1.5)
    times = np.linspace(0.02, 0.98, 40) * YEAR
    (aa, ae), (_, ee) = estimator.with_correlations(spectrum(series(1))[:, bins]).covariance(
        2.9e-3, times
    )
    assert_close((ae / np.sqrt(aa * ee))[:, 0], true_correlation(times), atol=0.07)
    for seed in range(3):
        plain = spectrum(series(seed, modelled_noise(NoiseSettings(), YEAR, 1.5)))[:, bins]
        assert not estimator.with_correlations(plain).covariance(2.9e-3)[0, 1].any()


def test_the_estimate_restores_the_correlation_that_fits_took_with_them():
    """1000 fits of nine numbers each are mimicked by projecting out as many random directions."""
    bins, rng = range(88_000, 96_400), np.random.default_rng(0)
    values = np.ascontiguousarray(spectrum(series(1))[:, bins])
    flat = rng.choice([-1, 1], 4 * len(bins))
    terms = dct(flat * values.view(float).ravel(), norm="ortho")
    terms[rng.choice(terms.size, 9000, replace=False)] = 0
    residual = (flat * idct(terms, norm="ortho")).view(complex).reshape(values.shape)
    estimator, times = NoiseEstimator(Band(bins, YEAR), WINDOW, 1.5), np.linspace(0, YEAR, 40)
    whole = estimator.cross_products(values).correlations(times)[0]
    restored = estimator.cross_products(residual, 1000).correlations(times)[0]
    assert restored @ whole / (whole @ whole) == close_to(1, abs=0.07)


def test_a_table_without_t_is_refused_where_t_is_analysed():
    with pytest.raises(InputError, match="channel T is missing"):
        opened(([1e-3, 2e-3], [4e-42, 5e-42]), "AET")


def test_a_crowded_band_whitens_with_the_covariance(nodes):  # noqa: F811
    frequencies = np.linspace(ACTIVE.start, ACTIVE.stop, 3) / YEAR
    known = KnownNoise(MODEL.covariance(frequencies, known_times(YEAR))[:2, :2], given=True)
    signal, residuals = tapered_spectrum(ONE, BINS, nodes, WINDOW), []
    for seed in range(8):
        data = spectrum(series(seed))[:, BINS] + signal
        crowd = CrowdedBand(data, BINS, ACTIVE, ONE, nodes, WINDOW, False, Population(), 1, known)
        residuals.append(crowd.residual_patch(crowd.frequency * YEAR, 2048).data)
    a, e = np.moveaxis(residuals, 1, 0)
    assert_close([np.mean(a * e), np.mean(e * e) - np.mean(a * a)], 0, atol=0.03)
    band = opened(MODEL).likelihood(2.995e-3, 3.005e-3)
    snr = band.snr(wdm_gb.Source(*ONE[0].sources(YEAR)[:8]))
    place = crowd.neighbourhood(ONE[0], 1, 1)
    assert_close([crowd.snr(ONE)[0], np.linalg.norm(place.signal)], snr, rtol=0.03)
    # The compiled signal and the plain one are the same, or the fit would leave some of it.
    alone = joint_fit(ONE, place.patch._replace(data=place.signal), crowd.prior.widened())
    assert np.sum(alone.residual**2) < 0.5


F = np.geomspace(1e-4, 4e-3, 400)
PSD = instrument_psd("sangria", 1.5)(F)
MATRICES = np.array([[1, 0.6], [0.6, 1]])[..., None] * PSD[0]


def as_file(path):
    pd.DataFrame({"f": F, "A": PSD[0], "E": PSD[1], "AE": 0.6 * PSD[0]}).to_csv(path, index=False)
    return path


def as_noise_h5(path):
    with h5py.File(path, "w") as file:
        file.update(
            frequency=F, time=[0.0], psd=PSD[:2, None], correlation=np.full((1, 1, 400), 0.6)
        )
    return path


@pytest.mark.parametrize(
    ("make", "correlation"),
    [
        (lambda _: (F, PSD[0]), 0),
        (lambda _: np.column_stack([F, *PSD]), 0),
        (lambda _: {"f": F, "psd": PSD[0]}, 0),
        (lambda _: instrument_psd("sangria", 1.5), 0),
        (lambda _: (F, MATRICES), 0.6),
        (lambda _: (F, MATRICES.T + 0j), 0.6),
        (lambda _: Noise.from_covariance(F, MATRICES), 0.6),
        (as_file, 0.6),
        (as_noise_h5, 0.6),
    ],
)
def test_every_form_of_a_noise_gives_its_covariance(make, correlation, tmp_path):
    covariance = opened(make(tmp_path / "noise"))._setup.noise.covariance(F[200])[:2, :2, 0]
    assert_close(covariance / PSD[0, 200], [[1, correlation], [correlation, 1]], atol=1e-5)


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        (PSD[0], "without frequencies"),
        ((F, PSD[0, :7]), "got shape"),
        ((F, MATRICES[::-1]), "positive definite"),
        (lambda f: "loud", "expected a model's name"),
    ],
)
def test_a_noise_that_is_none_is_refused(noise, message):
    with pytest.raises(InputError, match=message):
        opened(noise)


def test_michelsons_covariance_is_turned_into_a_e_and_t():
    """Equal arms give X, Y and Z one spectrum and one cross spectrum."""
    own, shared = (2 * PSD[0] + PSD[2]) / 3, (PSD[2] - PSD[0]) / 3
    matrices = np.where(np.eye(3)[..., None], own, shared)
    assert_close(Noise.from_covariance(F, matrices, channels="XYZ").psd(F), PSD, rtol=1e-6)
