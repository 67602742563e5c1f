import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from tests.comparisons import assert_close, close_to
from tests.support import DURATION, EXAMPLE
from wdm_gb.lisa import PARAMETERS, Parameters, even_geometry, map_fields, named_orbits, slow_tdi
from wdm_gb.model.population import ISOTROPIC, LogLogistic, LogNormal, Normal, Rayleigh, Uniform
from wdm_gb.model.population._distributions import Polar
from wdm_gb.samplers import on_one_branch
from wdm_gb.samplers._coordinates import Coordinates

GEOMETRY = even_geometry(named_orbits("equal"), 0.0, DURATION, 32)
USUAL = ISOTROPIC | {
    "f0": Normal(EXAMPLE.f0, 1 / DURATION),
    "fdot": Normal(0.0, 5 / DURATION**2),
    "amplitude": Rayleigh(2e-22),
}
BOUNDED = USUAL | {
    "f0": Uniform(EXAMPLE.f0 - 1e-7, EXAMPLE.f0 + 1e-7),
    "amplitude": LogNormal(1e-22, 0.5),
    "dec": Normal(1.0, 0.1),
    "iota": Uniform(0.3, 0.9),
}
PRIORS = [
    {name: prior[name] for name in free.split()}
    for prior, free in [
        (USUAL, "f0 fdot amplitude phi0"),
        (USUAL, "f0 fdot amplitude ra dec psi iota phi0"),
        (USUAL, "f0 amplitude psi phi0"),
        (USUAL, "amplitude dec iota psi"),
        (BOUNDED, "f0 fdot amplitude ra dec psi iota phi0"),
    ]
]


def coordinates_for(prior):
    return Coordinates.about(EXAMPLE, prior, GEOMETRY, DURATION, 3e-23)


@pytest.mark.parametrize("prior", PRIORS)
def test_prior_in_coordinates_is_the_physical_prior_times_the_jacobian(prior):
    coordinates, rng = coordinates_for(prior), np.random.default_rng(0)

    def free_values(z):
        source, _ = coordinates.to_source(z)
        return jnp.stack([getattr(source, name) for name in prior])

    # psi and phi0 cover every signal twice, and the coordinates once.
    copies = 2 if {"psi", "phi0"} <= prior.keys() else 1
    jacobian = jax.jit(jax.jacfwd(free_values))
    for z in rng.standard_normal((5, len(prior))):
        source, log_prior = coordinates.to_source(z)
        physical = sum(each.log_density(getattr(source, name)) for name, each in prior.items())
        expected = physical + np.linalg.slogdet(jacobian(z)).logabsdet + np.log(copies)
        assert log_prior == close_to(float(expected), abs=1e-6)


@pytest.mark.parametrize("prior", PRIORS)
def test_a_source_survives_the_coordinates_and_the_choice_of_branch(prior):
    coordinates, rng = coordinates_for(prior), np.random.default_rng(1)
    for _ in range(8):
        source = EXAMPLE._replace(
            **{k: each.from_standard(rng.standard_normal()) for k, each in prior.items()}
        )
        back, _ = coordinates.to_source(coordinates.from_source(source))
        folded = on_one_branch(map_fields(np.asarray, back), prior, source.psi)
        signals = [
            slow_tdi(Parameters(*map(np.float64, s[:8])), GEOMETRY, EXAMPLE.f0, 1.5)
            for s in (source, back, folded)
        ]
        assert_close(signals[1:], [signals[0]] * 2, atol=1e-7 * np.abs(signals[0]).max())
        assert folded.psi == close_to(source.psi)


def test_the_order_of_a_priors_keys_does_not_matter():
    z = np.linspace(0.1, 0.8, 8)
    ordered = coordinates_for({name: USUAL[name] for name in PARAMETERS})
    # Passing through jit sorts the keys alphabetically.
    assert_close(jax.jit(Coordinates.to_source)(ordered, z)[0], ordered.to_source(z)[0], rtol=1e-12)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Normal(1.0, 2.0), stats.norm(1, 2)),
        (Uniform(1.0, 3.0), stats.uniform(1, 2)),
        (Rayleigh(2.0), stats.rayleigh(scale=2)),
        (LogLogistic(2.0, 3.0), stats.fisk(3, scale=2)),
        (LogNormal(2.0, 0.3), stats.lognorm(0.3, scale=2)),
        (Polar(0.0), stats.anglit(np.pi / 2, 2)),
    ],
)
def test_distributions_match_scipy(ours, theirs):
    z = np.linspace(-3, 3, 13)
    x = ours.from_standard(z)
    assert_close(x, theirs.ppf(stats.norm.cdf(z)), atol=1e-10)
    assert_close(ours.log_density(x), theirs.logpdf(x), atol=1e-10)
    assert_close(ours.to_standard(x), z, atol=1e-9)
