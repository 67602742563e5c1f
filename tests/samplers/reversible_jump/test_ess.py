"""Our effective sample size against ArviZ's."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from tests.comparisons import assert_close
from wdm_gb.samplers.reversible_jump._ess import bulk_ess


@pytest.mark.parametrize(("memory", "size"), [(0, 500), (0.5, 499), (0.9, 500), (0.99, 301)])
def test_it_is_arviz_s_for_skewed_chains_of_any_scale_with_refused_steps(memory, size):
    rng = np.random.default_rng(size)
    chains = np.exp(lfilter([0.3], [1, -memory], rng.normal(size=(20, size))))
    chains = chains[:, np.maximum.accumulate(np.arange(size) * (rng.random(size) < 0.7))]
    ratios = bulk_ess(1e-22 * chains) / array_stats.ess(chains[:, None], method="bulk")
    assert_close(ratios, 1, atol=0.15)
    assert_close(ratios.mean(), 1, atol=0.03)


def test_a_chain_that_never_moved_or_has_no_draws_has_next_to_none():
    assert bulk_ess(np.ones((1, 500))) < 3
    assert bulk_ess(np.ones((2, 0))).tolist() == [0, 0]
