"""The learned population, against populations whose laws are known."""

import numpy as np
import pytest

from tests.comparisons import assert_close, close_to
from tests.support import EXAMPLE
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.lisa.constants import YEAR
from wdm_gb.lisa.frames import fibonacci_sphere
from wdm_gb.lisa.inspiral import inspiral_fdot, strain_amplitude
from wdm_gb.model.population import Population, learned_shares


def drawn(rng, count, frequency, mass, log_snr):
    ra, dec = rng.uniform(0, 2 * np.pi, count), np.arcsin(rng.uniform(-1, 1, count))
    f0 = frequency * rng.uniform(0.9, 1.1, count)
    sources = EXAMPLE._replace(f0=f0, fdot=inspiral_fdot(f0, mass), ra=ra, dec=dec)
    return Binaries.of(sources, 2 * YEAR), np.exp(rng.normal(log_snr, 1.25, count))


def test_an_isotropic_heavy_population_is_learned_where_it_was_seen():
    binaries, snr = drawn(np.random.default_rng(0), 20_000, 6e-3, 0.36, np.log(1.2))
    learned, guess = Population(learned_shares(binaries, snr, 2 * YEAR)), Population()
    everywhere = fibonacci_sphere(20_000)
    density = learned.sky_density(*everywhere, 6e-3)
    assert 4 * np.pi * density.mean() == close_to(1, abs=0.01)
    assert 4 * np.pi * np.median(density) > 0.8
    new, old = (
        x.drift_density(inspiral_fdot(6e-3, 0.36), 6e-3, 2 * YEAR) for x in (learned, guess)
    )
    assert new > 2.5 * old
    far = (each.sky_density(*everywhere, 1e-3) for each in (learned, guess))
    assert_close(*far, rtol=1e-5, atol=0)


def test_drifts_too_slow_to_measure_are_learned_from_binaries_of_the_same_strength():
    """At 1.5 mHz only the heaviest binaries are found, and every fitted drift is noise."""
    rng, duration = np.random.default_rng(0), 2 * YEAR
    f0 = np.r_[rng.uniform(4e-3, 8e-3, 4000), rng.uniform(1.4e-3, 1.6e-3, 20_000)]
    mass, distance = rng.lognormal(np.log([[0.3], [2.5e20]]), [[0.3], [0.2]], (2, f0.size))
    amplitude, fdot = strain_amplitude(f0, mass, distance), inspiral_fdot(f0, mass)
    snr = amplitude / np.where(f0 > 3e-3, 3e-25, np.quantile(amplitude[4000:], 0.98) / 8)
    fitted = rng.normal(fdot, 4.3 / snr / duration**2)
    found = Binaries.of(EXAMPLE._replace(f0=f0, fdot=fitted, amplitude=amplitude), duration)
    slow, grid = (f0 < 3e-3) & (snr > 8), np.linspace(-3e-17, 1e-16, 5000)

    def ranks(population):
        below = np.cumsum(population.drift_density(grid, 1.5e-3, duration)) * (grid[1] - grid[0])
        return np.interp(fdot[slow], grid, below)

    learned = ranks(Population(learned_shares(found, snr, duration)))
    assert np.mean(np.abs(learned - 0.5) < 0.45) > 0.8
    # If all were equally strong, the light binaries at high frequencies would set the drifts.
    alike = found.replace(amplitudes=np.outer(f0 ** (2 / 3), [1, 0, 0, 0]))
    blind = ranks(Population(learned_shares(alike, snr, duration)))
    assert np.mean(np.abs(blind - 0.5) < 0.45) < 0.7


def test_no_source_leaves_the_guess():
    learned = learned_shares(Binaries.blank(), np.zeros(0), YEAR)
    for ours, guessed in zip(learned, Population().shares, strict=True):
        assert_close(ours, guessed, rtol=1e-4, atol=0)


@pytest.mark.parametrize("f0", [1e-3, 9e-3])
def test_the_densities_are_normalised_in_physical_units(f0):
    fdot, amplitude = 1e-19 * np.sinh(np.linspace(-20, 20, 8001)), np.geomspace(1e-30, 1e-16, 4000)
    totals = [
        np.trapezoid(Population().drift_density(fdot, f0, YEAR), fdot),
        np.trapezoid(Population().amplitude_density(amplitude, f0), amplitude),
    ]
    assert_close(totals, 1, atol=1e-3)
