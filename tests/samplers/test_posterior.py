import numpy as np
import pytest
from scipy.special import logsumexp

from tests.comparisons import assert_close, close_to
from tests.support import simulated
from wdm_gb.lisa import Source
from wdm_gb.model.population import Normal, support
from wdm_gb.samplers import (
    NutsSettings,
    _nuts,
    against_exact,
    cumulative,
    exact_posterior,
    importance_log_bayes_factor,
    laplace_approximation,
    sample_posterior,
    scan,
)
from wdm_gb.samplers._amplitude_marginals import amplitude_marginal, phase_marginal


def problem(name, *overrides, seed=0, domain="frequency"):
    simulation, band_data = simulated(name, *overrides, seed=seed)
    likelihood = band_data.likelihood(domain)
    return likelihood, scan(likelihood, simulation.guess, simulation.prior), simulation


def brute_force(likelihood, simulation, grids):
    """Return the log posterior mass on a four-dimensional grid, straight from jaxgb."""
    log_mass = np.zeros([grid.size for grid in grids.values()])
    amplitude, phase = grids["amplitude"][:, None], grids["phi0"]
    g = np.stack([amplitude * np.cos(phase), amplitude * np.sin(phase)], axis=-1)
    for i, j in np.ndindex(log_mass.shape[:2]):
        unit = simulation.truth._replace(f0=grids["f0"][i], fdot=grids["fdot"][j], amplitude=1.0)
        h = np.array(
            [likelihood.whitened_signal([unit._replace(phi0=p)]).ravel() for p in (0, np.pi / 2)]
        )
        log_mass[i, j] = (
            g @ (h @ likelihood.whitened_data.ravel()) - np.sum(g @ (h @ h.T) * g, axis=-1) / 2
        )
    for name, values in zip(grids, np.ix_(*grids.values()), strict=True):
        log_mass += simulation.prior[name].log_density(values) + np.log(np.diff(grids[name])[0])
    return log_mass


@pytest.mark.parametrize(
    ("domain", "overrides"),
    [
        ("wdm", ["source.snr=7", "prior.fdot.width=0.5"]),
        ("frequency", ["source.snr=2", "prior.fdot.width=1"]),
        (
            "frequency",
            [
                "source.snr=9",
                "prior.f0={distribution: uniform, width: 0.2}",
                "prior.fdot.width=0.3",
            ],
        ),
    ],
)
def test_quadrature_equals_brute_force(domain, overrides):
    likelihood, found, simulation = problem("example", *overrides, domain=domain)
    prior = simulation.prior
    limits = {name: support(prior[name], 5) for name in ("f0", "fdot")}
    limits |= {
        "amplitude": (0, 14 * simulation.truth.amplitude / likelihood.snr(simulation.truth)),
        "phi0": (-np.pi, np.pi),
    }
    edges = {
        name: np.linspace(*limits[name], size + 1)
        for name, size in zip(limits, (50, 36, 60, 64), strict=True)
    }
    log_mass = brute_force(
        likelihood, simulation, {k: (e[1:] + e[:-1]) / 2 for k, e in edges.items()}
    )

    exact = exact_posterior(likelihood, found, prior)
    assert exact.converged
    assert exact.log_bayes_factor == close_to(logsumexp(log_mass), abs=2e-3)
    for axis, name in enumerate(edges):
        masses = np.exp(log_mass - logsumexp(log_mass)).sum(axis=tuple({0, 1, 2, 3} - {axis}))
        ours = np.diff(cumulative(name, exact.marginals[name], edges[name]))
        assert_close(np.where(ours < -0.5, ours + 1, ours), masses, atol=0.02 * masses.max())
        assert np.trapezoid(exact.marginals[name].density, exact.marginals[name].grid) == close_to(
            1, abs=5e-3
        )


@pytest.mark.parametrize("mean", [(0.3, -0.5), (-20.0, 0.1)])
def test_polar_marginals_of_a_tilted_normal(mean):
    precision = np.array([[2.0, 0.6], [0.6, 1.0]])
    x, y = np.random.default_rng(0).multivariate_normal(mean, np.linalg.inv(precision), 200_000).T
    mixture = np.ones(1), np.array([mean]), np.array([[2.0, 0.6, 1.0]])
    for name, marginal, draws in [
        ("amplitude", amplitude_marginal, np.hypot(x, y)),
        ("phi0", phase_marginal, np.arctan2(y, x)),
    ]:
        uniform = np.sort(cumulative(name, marginal(*mixture), draws))
        assert_close(uniform, np.linspace(0, 1, uniform.size), atol=0.005)


def test_a_peak_beyond_the_prior_is_not_called_converged():
    likelihood, _, simulation = problem("example", "source.snr=60")
    prior = simulation.prior | {"f0": Normal(simulation.truth.f0 + 1e-8, 1e-9)}
    prior["fdot"] = Normal(simulation.truth.fdot, 1e-17)
    assert not exact_posterior(
        likelihood, scan(likelihood, simulation.guess, prior), prior
    ).converged


@pytest.mark.parametrize(("snr", "several_peaks"), [(25, False), (4, True)])
def test_nuts_agrees_with_the_exact_posterior(snr, several_peaks):
    likelihood, found, simulation = problem(
        "example", f"source.snr={snr}", "prior.f0.width=1", "prior.fdot.width=2"
    )
    prior = simulation.prior
    posterior = sample_posterior(
        likelihood, [found], [prior], NutsSettings(), np.random.default_rng(0)
    )
    exact = exact_posterior(likelihood, found, prior)
    assert (len(posterior.laplace.peaks) > 1) == several_peaks
    for name, marginal in exact.marginals.items():
        assert np.abs(against_exact(name, getattr(posterior.sources[0], name), marginal)).max() < 4
    estimate = importance_log_bayes_factor(posterior.laplace, np.random.default_rng(1))
    assert estimate == close_to(exact.log_bayes_factor, abs=0.15)


def test_the_sampler_is_compiled_once_for_all_seeds_and_domains():
    sizes = set()
    for seed, domain in enumerate(["frequency", "wdm", "covariance"]):
        likelihood, found, simulation = problem("paper", seed=seed, domain=domain)
        sample_posterior(
            likelihood, [found], [simulation.prior], NutsSettings(), np.random.default_rng(0)
        )
        sizes.add(_nuts._chain._cache_size())
    assert len(sizes) == 1


def test_a_strict_fit_is_given_nothing_of_the_truth():
    first, second = (simulated("full", seed=seed)[0] for seed in (0, 1))
    assert first.truth != second.truth
    assert (first.guess, first.prior, first.centre, first.core) == (
        second.guess,
        second.prior,
        second.centre,
        second.core,
    )


@pytest.mark.parametrize("seed", range(2))
def test_an_all_sky_search_climbs_above_the_truth(seed):
    simulation, band_data = simulated("full", seed=seed)
    likelihood, prior = band_data.likelihood("frequency"), simulation.prior
    laplace = laplace_approximation(
        likelihood, [scan(likelihood, simulation.guess, prior, whole_sky=True)], [prior]
    )
    assert likelihood.log_ratio(laplace.best) > likelihood.log_ratio([simulation.truth]) - 2


def test_non_centred_amplitudes_change_the_coordinates_and_not_the_posterior():
    simulation, band_data = simulated("full")
    likelihood, prior = band_data.likelihood("wdm"), simulation.prior
    target = laplace_approximation(
        likelihood, [scan(likelihood, simulation.truth, prior)], [prior]
    ).target
    z, step = target.encode([simulation.truth]) + np.r_[0, 0, 0, 0, 0.7, -0.4, 0.3, 1], 1e-6
    (sources,), log_prior = target.decode(
        np.vstack([z, z + step * np.eye(8), z - step * np.eye(8)])
    )
    values = np.transpose(sources[:8])
    jacobian = (values[1:9] - values[9:]) / (2 * step)
    source = Source(*values[0])
    physical = sum(prior[name].log_density(x) for name, x in source._asdict().items())
    # The coordinates cover one of the two equivalent copies of (psi, phi0).
    assert log_prior[0] == close_to(physical + np.log(2) + np.linalg.slogdet(jacobian)[1], abs=1e-3)

    direct = log_prior + [likelihood.log_ratio([Source(*each)]) for each in values]
    value, gradient, _ = target.value_gradient_fisher(z)
    assert float(value) == close_to(direct[0], abs=1e-3)
    assert_close(gradient, (direct[1:9] - direct[9:]) / (2 * step), rtol=1e-2, atol=0.02)
