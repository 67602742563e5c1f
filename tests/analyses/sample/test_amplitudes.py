import numpy as np
from scipy.stats import multivariate_normal

from tests.comparisons import close_to
from wdm_gb.analyses.sample._amplitudes import draw_amplitudes, log_isotropic_prior
from wdm_gb.lisa import Source
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.population import LogLogistic


def test_the_integral_and_the_draws_are_those_of_sources_drawn_from_the_prior():
    rng, prior, count = np.random.default_rng(0), LogLogistic(3.0, 2.5), 400_000
    psi, phi0 = rng.uniform(0, 2 * np.pi, (2, count))
    strain = prior.from_standard(rng.standard_normal(count))
    iota = np.arccos(rng.uniform(-1, 1, count))
    from_prior = Binaries.of(Source(0, 0, strain, 0, 0, psi, iota, phi0), 1.0).amplitudes
    mean = np.array([2, -1, 0.5, 0.3])
    covariance = np.eye(4) + 0.6 * (np.eye(4, k=2) + np.eye(4, k=-2))
    weights = multivariate_normal(mean, covariance).pdf(from_prior)

    laws = np.tile(mean, (20_000, 1)), np.tile(covariance, (20_000, 1, 1))
    log_means, draws = draw_amplitudes(
        *laws, lambda *sizes: log_isotropic_prior(*sizes, prior), rng
    )
    assert np.exp(log_means).mean() == close_to(weights.mean(), rel=0.03)
    ours, theirs = (
        np.average(np.sqrt(np.abs(values)), axis=0, weights=each)
        for values, each in ((draws, np.exp(log_means)), (from_prior, weights))
    )
    assert ours == close_to(theirs, rel=0.03)


class AlmostFaceOn:
    """Random numbers that put each spike's draws far below the rounding error of the mean."""

    standard_normal = np.random.default_rng(0).standard_normal

    def uniform(self, size):
        return np.full(size, 1e-10)


def test_a_draw_that_is_face_on_to_within_rounding_has_a_finite_weight():
    prior = LogLogistic(3.0, 2.5)
    laws = np.full((50, 4), 10.0), np.tile(np.eye(4), (50, 1, 1))
    log_means, draws = draw_amplitudes(
        *laws, lambda *sizes: log_isotropic_prior(*sizes, prior), AlmostFaceOn()
    )
    assert np.isfinite(log_means).all()
    assert np.isfinite(draws).all()
