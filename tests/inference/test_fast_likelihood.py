import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support import DURATION, simulated
from wdm_gb.inference import _nuts, _posterior
from wdm_gb.inference._envelopes import Heterodyne, Response
from wdm_gb.inference._expansion import expand
from wdm_gb.inference._search import scan
from wdm_gb.inference._target import FastLikelihood
from wdm_gb.lisa._source import Source

STEPS = np.array([1 / DURATION, 1 / DURATION**2, 1e-22, 1, 1, 1, 1, 1])


def value_and_gradient(likelihood):
    """Differentiate in units in which every parameter is of order one."""
    return jax.jit(jax.value_and_grad(lambda x: likelihood.log_ratio([Source(*(x * STEPS))])))


@pytest.mark.parametrize("domain", ["frequency", "wdm", "covariance"])
@pytest.mark.parametrize("tdi", [1.5, 2])
def test_heterodyne_matches_jaxgb_across_the_prior(domain, tdi):
    simulation, segment = simulated("paper", f"observation.tdi={tdi}", seed=3)
    likelihood, rng = segment.likelihood(domain), np.random.default_rng(0)
    fast = value_and_gradient(FastLikelihood.about(likelihood, [simulation.truth], Heterodyne, 208))
    direct = value_and_gradient(likelihood)
    for _ in range(40):
        drawn = {
            name: each.from_standard(rng.standard_normal())
            for name, each in simulation.prior.items()
        }
        x = jnp.array(simulation.truth._replace(**drawn)) / STEPS
        (value, gradient), (expected, expected_gradient) = fast(x), direct(x)
        assert value == pytest.approx(float(expected), rel=1e-4, abs=0.02)
        free = np.array([0, 1, 2, 7])
        assert np.linalg.norm((gradient - expected_gradient)[free]) < 1e-4 * np.linalg.norm(
            expected_gradient[free]
        )


@pytest.mark.parametrize(
    ("kind", "nodes", "free"), [(Heterodyne, 24, [0, 1, 2, 7]), (Response, 48, range(8))]
)
def test_few_nodes_match_jaxgb_near_the_peak(kind, nodes, free):
    simulation, segment = simulated("gaps", "observation.orbits=keplerian", "observation.tdi=2")
    likelihood, rng = segment.likelihood("wdm"), np.random.default_rng(0)
    fast = value_and_gradient(FastLikelihood.about(likelihood, [simulation.truth], kind, nodes))
    direct, free = value_and_gradient(likelihood), np.array(free)
    for _ in range(10):
        x = np.array(simulation.truth) / STEPS
        x[free] += 0.1 * rng.standard_normal(free.size)
        (value, gradient), (expected, expected_gradient) = fast(x), direct(x)
        assert value == pytest.approx(float(expected), abs=1e-3)
        assert_allclose(gradient[free], expected_gradient[free], atol=0.02)


def test_expansion_agrees_with_finite_differences():
    simulation, segment = simulated("example")
    likelihood = segment.likelihood("wdm")
    target, (peak,), *_ = expand(
        likelihood, [scan(likelihood, simulation.guess, simulation.prior)], [simulation.prior]
    )
    factor = np.linalg.cholesky(peak.covariance)
    z = peak.position + factor.sum(axis=1)
    value, gradient, _ = target.expand(z)
    steps = 1e-3 * factor.T
    assert value == pytest.approx(target(z))
    assert_allclose(
        steps @ gradient, [(target(z + s) - target(z - s)) / 2 for s in steps], rtol=1e-4
    )
    # One standard deviation along any axis of the metric costs a half in log posterior.
    assert_allclose(
        [target(peak.position) - target(peak.position + s) for s in factor.T], 0.5, atol=0.1
    )


def test_a_rough_heterodyne_falls_back_to_jaxgb(monkeypatch):
    simulation, segment = simulated("example")
    likelihood, prior = segment.likelihood("frequency"), simulation.prior
    honest = Heterodyne.about.__func__

    def skewed(cls, *arguments):
        envelope, signals = honest(cls, *arguments)
        return cls(envelope.f0, envelope.fdot, 1.2 * envelope.times), signals

    monkeypatch.setattr(Heterodyne, "about", classmethod(skewed))
    found, settings = (
        scan(likelihood, simulation.guess, prior),
        _nuts.Settings(warmup=200, draws=300),
    )
    posterior = _posterior.sample_posterior(
        likelihood, [found], [prior], settings, np.random.default_rng(0)
    )
    assert isinstance(posterior.expansion.target.likelihood.envelopes[0], Response)
    assert posterior.likelihood_error < 1e-4
