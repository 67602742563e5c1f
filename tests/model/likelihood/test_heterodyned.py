import jax
import jax.numpy as jnp
import numpy as np
import pytest

from tests.comparisons import assert_close, close_to
from tests.support import DURATION, simulated
from wdm_gb.lisa import Parameters
from wdm_gb.model.likelihood import ClosedFormRatio, HeterodynedLikelihood, ResponseRatio
from wdm_gb.samplers import NutsSettings, _posterior, laplace_approximation, scan

STEPS = np.array([1 / DURATION, 1 / DURATION**2, 1e-22, 1, 1, 1, 1, 1])


def value_and_gradient(likelihood):
    """Differentiate in units in which every parameter is of order one."""
    return jax.jit(jax.value_and_grad(lambda x: likelihood.log_ratio([Parameters(*(x * STEPS))])))


@pytest.mark.parametrize("domain", ["frequency", "wdm", "covariance"])
@pytest.mark.parametrize("tdi", [1.5, 2])
def test_heterodyne_matches_jaxgb_across_the_prior(domain, tdi):
    simulation, band_data = simulated("paper", f"observation.tdi={tdi}", seed=3)
    likelihood, rng = band_data.likelihood(domain), np.random.default_rng(0)
    fast = value_and_gradient(
        HeterodynedLikelihood.about(likelihood, [simulation.truth], ClosedFormRatio, 208)
    )
    direct = value_and_gradient(likelihood)
    for _ in range(40):
        drawn = {
            name: each.from_standard(rng.standard_normal())
            for name, each in simulation.prior.items()
        }
        x = jnp.array(simulation.truth._replace(**drawn)[:8]) / STEPS
        (value, gradient), (expected, expected_gradient) = fast(x), direct(x)
        assert value == close_to(float(expected), rel=1e-4, abs=0.02)
        free = np.array([0, 1, 2, 7])
        assert np.linalg.norm((gradient - expected_gradient)[free]) < 1e-4 * np.linalg.norm(
            expected_gradient[free]
        )


@pytest.mark.parametrize(
    ("kind", "nodes", "free"), [(ClosedFormRatio, 24, [0, 1, 2, 7]), (ResponseRatio, 48, range(8))]
)
def test_few_nodes_match_jaxgb_near_the_peak(kind, nodes, free):
    simulation, band_data = simulated("gaps", "observation.orbits=keplerian", "observation.tdi=2")
    likelihood, rng = band_data.likelihood("wdm"), np.random.default_rng(0)
    fast = value_and_gradient(
        HeterodynedLikelihood.about(likelihood, [simulation.truth], kind, nodes)
    )
    direct, free = value_and_gradient(likelihood), np.array(free)
    for _ in range(10):
        x = np.array(simulation.truth[:8]) / STEPS
        x[free] += 0.1 * rng.standard_normal(free.size)
        (value, gradient), (expected, expected_gradient) = fast(x), direct(x)
        assert value == close_to(float(expected), abs=1e-3)
        assert_close(gradient[free], expected_gradient[free], atol=0.02)


def test_gradient_and_fisher_matrix_agree_with_finite_differences():
    simulation, band_data = simulated("example")
    likelihood = band_data.likelihood("wdm")
    target, (peak,), *_ = laplace_approximation(
        likelihood, [scan(likelihood, simulation.guess, simulation.prior)], [simulation.prior]
    )
    factor = np.linalg.cholesky(peak.covariance)
    z = peak.position + factor.sum(axis=1)
    value, gradient, _ = target.value_gradient_fisher(z)
    steps = 1e-3 * factor.T
    assert value == close_to(float(target(z)))
    assert_close(steps @ gradient, [(target(z + s) - target(z - s)) / 2 for s in steps], rtol=1e-4)
    # One standard deviation along any axis of the metric costs a half in log posterior.
    assert_close(
        [target(peak.position) - target(peak.position + s) for s in factor.T], 0.5, atol=0.1
    )


def test_a_rough_heterodyne_falls_back_to_jaxgb(monkeypatch):
    simulation, band_data = simulated("example")
    likelihood, prior = band_data.likelihood("frequency"), simulation.prior
    honest = ClosedFormRatio.about.__func__

    def skewed(cls, *arguments):
        ratio, signals = honest(cls, *arguments)
        return cls(ratio.f0, ratio.fdot, 1.2 * ratio.times), signals

    monkeypatch.setattr(ClosedFormRatio, "about", classmethod(skewed))
    found = scan(likelihood, simulation.guess, prior)
    settings = NutsSettings(warmup=200, draws=300)
    posterior = _posterior.sample_posterior(
        likelihood, [found], [prior], settings, np.random.default_rng(0)
    )
    assert isinstance(posterior.laplace.target.likelihood.ratios[0], ResponseRatio)
    assert posterior.likelihood_error < 1e-4
