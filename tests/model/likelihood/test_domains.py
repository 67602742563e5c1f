import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import ShortTimeFFT

from tests.comparisons import assert_close, close_to
from tests.support import complex_noise, config, simulated
from wdm_gb import InputWarning, wdm
from wdm_gb.analyses.simulate import draw_taper
from wdm_gb.analyses.simulate._noise import NoiseGenerator
from wdm_gb.lisa.fourier import Band, Profile, Taper, Tiling, Window
from wdm_gb.lisa.noise import NoiseComponent, instrument_psd
from wdm_gb.model.likelihood import FrequencyDomain, join
from wdm_gb.model.likelihood._domains import CovarianceDomain, WdmDomain
from wdm_gb.model.likelihood._stft import StftDomain
from wdm_gb.model.noise import BandNoise, Noise
from wdm_gb.samplers import exact_posterior, jsd_of_curves, scan

SIZE, DT = 4096, 100.0
BAND = Band(range(640, 769), SIZE * DT)
TAPER = Taper(SIZE, np.array([[500, 620], [3000, 3010]]), 40)
MODULATED = NoiseComponent(
    instrument_psd("scirdv1", 2),
    lambda t: np.tile(2 + np.cos(4 * np.pi * t / (SIZE * DT)), (3, 1)),
)


def domains(noise):
    return (
        FrequencyDomain(BAND, noise),
        WdmDomain(BAND, noise, Tiling(32)),
        CovarianceDomain(BAND, noise),
        WdmDomain(BAND, noise, Tiling(8, window="gaussian")),
        *(StftDomain(BAND, noise, Tiling(32, overlap=overlap)) for overlap in (1, 2, 4)),
    )


def troubled_noise():
    return BandNoise([MODULATED], np.arange(3), BAND.duration, Window.of(TAPER.values()))


@pytest.mark.parametrize("index", range(7))
def test_adjoint_is_the_transpose(index):
    domain, rng = domains(troubled_noise())[index], np.random.default_rng(0)
    band = complex_noise(rng, 3, len(BAND.bins))
    other = rng.standard_normal(domain.whiten(band).shape)
    assert np.vdot(domain.whiten(band), other) == close_to(
        np.vdot(band, domain.adjoint(other)).real
    )


@pytest.mark.parametrize("troubled", [False, True])
def test_known_noise_whitens_to_unit_variance_in_every_domain_and_channel(troubled):
    component = MODULATED if troubled else MODULATED._replace(modulation=None)
    noise = troubled_noise() if troubled else BandNoise([component], np.arange(3), BAND.duration)
    generator = NoiseGenerator(Noise([component], 0.0, SIZE * DT), SIZE, DT)
    rng = np.random.default_rng(1)
    spectra = np.stack([generator.spectrum(rng) for _ in range(400)])
    if troubled:
        spectra = np.fft.rfft(TAPER.apply(np.fft.irfft(spectra)))
    for domain in domains(noise):
        power = np.sum(domain.whiten(spectra[..., BAND.bins]) ** 2, axis=-1).mean(axis=0)
        assert_close(power, domain.noise_power / 3, rtol=0.025)


def test_band_covariance_equals_the_sum_over_every_frequency():
    envelope = TAPER.values() * np.sqrt(MODULATED.modulation(DT * np.arange(SIZE))[0])
    mixing = np.fft.fft(envelope)[np.subtract.outer(BAND.bins, np.arange(1, SIZE))] / SIZE
    psd = MODULATED.psd(np.abs(np.fft.fftfreq(SIZE, DT)[1:]))[0]
    expected = BAND.duration / 2 * (mixing * psd) @ mixing.conj().T
    assert_close(troubled_noise().covariance(BAND)[0], expected, atol=5e-4 * np.abs(expected).max())


@pytest.mark.parametrize("shape", [{"a": 0.2, "d": 3}, {"window": "gaussian"}])
def test_pixel_average_is_the_energy_of_each_atom(shape):
    nt, nf = 16, 256
    power = 1 + np.random.default_rng(0).uniform(size=64) @ np.cos(
        np.outer(range(64), np.arange(nt * nf)) * 2 * np.pi / (nt * nf) + 1
    )
    expected = [nt * nf * wdm.time_atom(n, 100, nt, nf, **shape) ** 2 @ power for n in range(nt)]
    assert_close(
        Tiling(nt, **shape).average(Profile.of(power)),
        expected,
        atol=1e-10 if "a" in shape else 1e-5,
    )


def test_wdm_domain_is_the_full_transform_over_the_papers_variance():
    simulation, band_data = simulated("example")
    observation = config("example").observation
    pixels = wdm.forward(np.fft.irfft(simulation.spectrum) / observation.dt, 32)
    variance = wdm.pixel_variance(instrument_psd("scirdv1", 1.5), 32, 4096, observation.dt)
    layers = band_data.tiling.layers_inside(band_data.template.band.bins)
    expected = pixels[..., layers] / np.sqrt(variance[:, None, layers])
    assert_close(band_data.likelihood("wdm").whitened_data, expected.reshape(3, -1), atol=1e-9)


@pytest.mark.parametrize("name", ["modulated", "harsh", "gaps"])
def test_automatic_tiling_stays_near_the_yardstick(name):
    divergences = {"frequency": [], "wdm": [], "stft": []}
    for seed in range(5):
        with warnings.catch_warnings(action="error", category=InputWarning):
            simulation, band_data = simulated(name, "prior.amplitude.scale=3e-21", seed=seed)
        curves = {}
        for domain in ("covariance", *divergences):
            likelihood = band_data.likelihood(domain)
            found = scan(likelihood, simulation.guess, simulation.prior)
            curves[domain] = exact_posterior(likelihood, found, simulation.prior).marginals
        for domain, values in divergences.items():
            values += [
                jsd_of_curves(k, curve, curves["covariance"][k])
                for k, curve in curves[domain].items()
            ]
    for domain in ("wdm", "stft"):
        assert np.median(divergences[domain]) < min(1e-3, np.median(divergences["frequency"]))


@pytest.mark.parametrize("overlap", [1, 2, 4])
def test_in_white_noise_the_stft_has_whittles_inner_product(overlap):
    white = NoiseComponent(lambda f: np.full((3, f.size), 3e-40), None)
    noise = BandNoise([white], np.arange(3), BAND.duration)
    signals = complex_noise(np.random.default_rng(2), 5, 3, len(BAND.bins))
    ours = StftDomain(BAND, noise, Tiling(16, overlap=overlap)).whiten(signals).reshape(5, -1)
    flat = signals.reshape(5, -1)
    assert_close(ours @ ours.T, 4 / (BAND.duration * 3e-40) * (flat @ flat.conj().T).real)


def test_the_stft_has_the_coefficients_of_scipys():
    white = NoiseComponent(lambda f: np.full((3, f.size), 4 / BAND.duration), None)
    band = replace(BAND, bins=range(640, 768))
    bins = complex_noise(np.random.default_rng(3), 1, 128)
    ours = StftDomain(band, BandNoise([white], np.arange(1), band.duration), Tiling(16)).whiten(
        bins
    )
    sine = np.sin(np.pi * np.arange(16) / 16)
    transform = ShortTimeFFT(sine, hop=8, fs=1, fft_mode="twosided", phase_shift=None)
    theirs = transform.stft(np.fft.ifft(bins[0], norm="ortho"), p0=1, p1=16) / 4
    assert_close(join(ours).reshape(16, 16)[:-1], theirs.T, atol=1e-12)


def test_a_tiling_too_coarse_for_the_noise_is_warned_about():
    with pytest.warns(InputWarning, match="wdm.nt = 8 is too coarse"):
        simulated("harsh", "wdm.nt=8")


@pytest.mark.parametrize(
    "overrides",
    [
        ["source.f0=1e-4"],
        ["source.f0=2e-4"],
        ["source.f0=6e-4", "gaps.every_days=2"],
        ["gaps.taper_hours=0"],
    ],
)
def test_red_noise_does_not_leak_through_the_taper(overrides):
    settings = config("gaps", *overrides)
    window, dt = draw_taper(settings, 0).values(), settings.observation.dt
    psd = np.r_[0, instrument_psd("scirdv1", 1.5)(np.abs(np.fft.fftfreq(window.size, dt)[1:]))[0]]
    source = round(settings.source.f0 * window.size * dt)
    leaked = np.roll(np.abs(np.fft.fft(window, norm="forward")) ** 2, source) @ psd
    assert leaked / (psd[source] * np.mean(window**2)) == close_to(1, abs=0.02)
