"""Our effective sample sizes and R̂ against ArviZ's."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from tests.comparisons import assert_close
from wdm_gb.samplers._mixing import bulk_ess, mean_ess, r_hat


@pytest.mark.parametrize("chains", [1, 2, 4])
@pytest.mark.parametrize(
    ("memory", "size"), [(-0.6, 400), (0, 500), (0.5, 499), (0.9, 500), (0.99, 301), (0.3, 20)]
)
def test_they_are_arviz_s_for_skewed_chains_of_any_scale_with_refused_steps(memory, size, chains):
    rng = np.random.default_rng(size)
    draws = np.exp(lfilter([0.3], [1, -memory], rng.normal(size=(20, chains, size))))
    draws = draws[..., np.maximum.accumulate(np.arange(size) * (rng.random(size) < 0.7))]
    # A power of two scales without rounding, which would decide ties.
    tiny = 2.0**-73 * draws
    assert_close(bulk_ess(tiny) / array_stats.ess(draws, method="bulk"), 1, atol=1e-9)
    assert_close(mean_ess(tiny) / array_stats.ess(draws, method="mean"), 1, atol=1e-9)
    if chains > 1:
        assert_close(r_hat(tiny), array_stats.rhat(draws), atol=1e-9)


@pytest.mark.parametrize("draws", [np.ones((2, 2, 500)), np.ones((2, 2, 0))])
def test_chains_that_never_moved_or_have_no_draws_have_not_mixed(draws):
    assert bulk_ess(draws).tolist() == mean_ess(draws).tolist() == [0, 0]
    assert r_hat(draws).tolist() == [np.inf, np.inf]
