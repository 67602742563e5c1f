"""A block's step leaves the posterior unchanged, by Geweke's test and by closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

import wdm_gb
from tests.comparisons import assert_close, close_to
from wdm_gb.analyses.block._noise import BandNoises
from wdm_gb.analyses.block._start import strain_units
from wdm_gb.analyses.block._state import State
from wdm_gb.analyses.block._step import moved_binaries
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.lisa.constants import YEAR
from wdm_gb.lisa.frames import fibonacci_sphere, to_galactic
from wdm_gb.lisa.noise import instrument_psd
from wdm_gb.model.population import LEAST_SNR, Abundance, drawn_shares
from wdm_gb.samplers.reversible_jump import Members

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

PSD = instrument_psd("sangria", 1.5)


def gaussian_noise(size, dt, rng):
    """Return A and E, with nothing below 0.05 mHz."""
    f = np.fft.rfftfreq(size, dt)
    sigma = np.sqrt(size / dt / 4 * PSD(np.maximum(f, 1e-9))[:2]) * (f > 5e-5)
    return np.fft.irfft(sigma * (rng.standard_normal((2, f.size, 2)) @ [1, 1j]))


def off_by(series, expected):
    """Return by how many Monte Carlo errors the mean of a chain misses its expectation."""
    series = np.asarray(series, float)
    ess = array_stats.ess((series / series.std())[None], method="mean")
    assert ess > 30
    return abs(series.mean() - expected) / (series.std() / np.sqrt(ess))


def geweke(steps, size, dt, first_bin, bins, mean_number, loudness=0.7, seed=0):
    """Draw data given the binaries, and move the binaries given those data, again and again.

    If the step is right, the binaries have their prior. Return each statistic's miss in σ.
    """
    rng, duration = np.random.default_rng(seed), size * dt
    data = {
        "t": dt * np.arange(size),
        **dict(zip("AE", gaussian_noise(size, dt, rng), strict=True)),
    }
    ends = {"fmin": first_bin / duration, "fmax": (first_bin + bins) / duration}
    layout = wdm_gb.Block(data, tdi=1.5, **ends)._layout
    f = np.geomspace(1e-4, 0.5 / dt, 2000)
    noises = BandNoises.of(wdm_gb.Noise.from_table(f, PSD(f)[:2]), layout)
    median, index, knots = 6.0, 4.0, np.ones_like(Abundance.guessed().density)
    abundance = Abundance(mean_number / bins * knots, median * knots, index * knots)
    population = replace(wdm_gb.Population(), abundance=abundance)
    state = State(
        Members(Binaries.blank(), np.empty((0, 2))),
        population,
        loudness * strain_units(layout, noises),
    )
    sums = []
    for _ in range(steps):
        # New data less the binaries that made them are pure noise.
        residual = layout.spectra(gaussian_noise(size, dt, rng))
        state = moved_binaries(state, layout, residual, noises, rng, 1)
        binaries, scales = state.members
        number = layout.band_of(binaries.frequency)
        expected = np.exp(scales[:, 0]) * ((1 + scales[:, 1]) / 2) ** 2
        each = [
            np.ones(len(binaries)),
            binaries.frequency < first_bin + bins / 4,
            np.exp(scales[:, 0]) / state.units[number] > 7,
            np.abs(binaries.circular[:, 0]) < expected,
            np.abs(to_galactic(binaries.ra, binaries.dec)[1]) < 0.2,
            np.abs(binaries.drift) < 0.01,
        ]
        sums.append([*np.sum(each, axis=1), len(binaries) == 0])

    ra, dec = fibonacci_sphere(50_000)
    on_sky = population.sky_density(ra, dec, middle := layout.frequencies.mean())
    drifts = np.linspace(-0.01, 0.01, 200) / duration**2
    scale = stats.fisk(index, scale=median)
    shares = [
        1,
        1 / 4,
        scale.sf(7) / scale.sf(LEAST_SNR),
        1 - np.exp(-1),
        np.average(np.abs(to_galactic(ra, dec)[1]) < 0.2, weights=on_sky),
        np.trapezoid(population.drift_density(drifts, middle, duration), drifts),
    ]
    expectations = [*(mean_number * np.array(shares)), np.exp(-mean_number)]
    return [*map(off_by, np.transpose(sums), expectations)]


@pytest.mark.parametrize(("size", "first_bin"), [(2**14, 6000), (2**11, 700)])
def test_with_data_drawn_from_the_binaries_the_chain_draws_their_prior(size, first_bin):
    """In a year, and in 46 days, where the binaries also jump between sky aliases."""
    assert max(geweke(600, size, YEAR / 2**14, first_bin, 12, 1.5)) < 3.5


def test_the_population_s_step_keeps_its_prior():
    rng, drawn = np.random.default_rng(0), []
    for _ in range(400):
        median, index = np.exp(rng.normal(np.log([10, 1.5]), [2, 0.5]))
        density, loudness = rng.gamma(0.1), stats.fisk(index, scale=median)
        scales = loudness.isf(loudness.sf(LEAST_SNR) * rng.random(rng.poisson(30 * density)))
        before = Abundance(*np.outer([density, median, index], np.ones(61)))
        density, prior = before.drawn([(3e-3, 30, np.log(scales))], rng).near(3e-3)
        drawn.append([density, *np.log(prior[:2]), np.log(prior.median / median)])
    density, log_median, log_index, moved = np.transpose(drawn)
    assert np.mean(moved != 0) > 0.8
    assert stats.kstest(density, stats.gamma(0.1).cdf).pvalue > 0.01
    assert stats.kstest(log_median, stats.norm(np.log(10), 2).cdf).pvalue > 0.01
    assert stats.kstest(log_index, stats.norm(np.log(1.5), 0.5).cdf).pvalue > 0.01


def test_the_shares_follow_the_binaries_and_keep_their_tails():
    rng, guess = np.random.default_rng(0), wdm_gb.Population()
    ra, dec = fibonacci_sphere(3000)
    isotropic, shares = Binaries.blank(ra.size).replace(ra=ra, dec=dec), guess.shares
    for _ in range(30):
        shares = drawn_shares(shares, [(4e-3, isotropic)], YEAR, rng)
    density = wdm_gb.Population(shares).sky_density(ra, dec, 4e-3)
    assert 4 * np.pi * np.median(density) == close_to(0.9, abs=0.04)
    assert_close(np.sum(shares[0], axis=1), 1, atol=1e-12)
    assert np.all(np.array(shares[1]) >= 0.0999 * guess.shares[1])
