import numpy as np
from scipy.stats import cauchy, norm

from tests.comparisons import close_to
from wdm_gb.samplers import Peak, importance_sample

PEAK = [Peak(np.zeros(2), np.eye(2), 0.0)]


def test_a_curved_ridge_is_learned():
    def banana(points, _):
        x, y = points.T
        return 3 + norm.logpdf(x) + norm.logpdf(y, x**2, 0.3), points

    rng = np.random.default_rng(0)
    weighted = importance_sample(banana, PEAK, 2000, rng)
    x, y = weighted.resampled(2000, rng).T
    assert weighted.reliable
    assert weighted.log_evidence == close_to(3, abs=0.06)
    assert [x.std(), np.std(y - x**2)] == close_to([1, 0.3], rel=0.08)


def test_weights_with_a_heavy_tail_are_not_trusted():
    def noisy(points, rng):
        return norm.logpdf(points).sum(axis=1) + 2 * np.log(
            np.abs(cauchy.rvs(size=len(points), random_state=rng))
        ), points

    weighted = importance_sample(noisy, PEAK, 500, np.random.default_rng(0))
    assert weighted.pareto_k > 1
    assert not weighted.reliable
