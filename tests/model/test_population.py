"""The learned population, against populations whose laws are known."""

import numpy as np
import pytest

from tests.support import EXAMPLE
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.lisa.constants import YEAR
from wdm_gb.lisa.inspiral import inspiral_fdot
from wdm_gb.model.crowded_band import fibonacci_sphere
from wdm_gb.model.population import Population, sky_densities


def drawn(rng, count, frequency, mass, log_snr):
    ra, dec = rng.uniform(0, 2 * np.pi, count), np.arcsin(rng.uniform(-1, 1, count))
    f0 = frequency * rng.uniform(0.9, 1.1, count)
    sources = EXAMPLE._replace(f0=f0, fdot=inspiral_fdot(f0, mass), ra=ra, dec=dec)
    return Binaries.of(sources, 2 * YEAR), np.exp(rng.normal(log_snr, 1.25, count))


def test_an_isotropic_heavy_population_is_learned_where_it_was_seen():
    binaries, snr = drawn(np.random.default_rng(0), 20_000, 6e-3, 0.36, np.log(1.2))
    learned, guess = Population.learned(binaries, snr, 2 * YEAR), Population.guessed()

    density = sky_densities(learned.sky(6e-3), fibonacci_sphere(20_000)).sum(axis=0)
    assert 4 * np.pi * density.mean() == pytest.approx(1, abs=0.01)
    assert 4 * np.pi * np.median(density) > 0.8

    def at_the_true_drift(population):
        log_heights, means, precisions = population.drift(6e-3, 2 * YEAR).T
        offsets = np.median(binaries.drift) - means
        return np.exp(log_heights - precisions * offsets**2 / 2).sum()

    assert at_the_true_drift(learned) > 2.5 * at_the_true_drift(guess)
    np.testing.assert_allclose(learned.sky(1e-3), guess.sky(1e-3), atol=1e-6)


def test_no_source_leaves_the_guess():
    learned = Population.learned(Binaries.blank(), np.zeros(0), YEAR)
    for ours, guessed in zip(learned, Population.guessed(), strict=True):
        np.testing.assert_allclose(ours, guessed, rtol=1e-4)
