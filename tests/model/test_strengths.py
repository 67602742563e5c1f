import numpy as np
import pytest
from scipy import stats

from tests.comparisons import assert_close, close_to
from tests.support import EXAMPLE
from wdm_gb.model.population import Census


def census(rng, count, median, index):
    """The noise falls steeply with the frequency, as at the edge of the foreground."""
    f0 = rng.uniform(1.5e-3, 2.5e-3, count)
    strength = stats.fisk(index, scale=median).rvs(count, rng)
    snr = 4 * strength / 1e-21 * (f0 / 2e-3) ** 4 * rng.uniform(0.35, 1, count)
    return Census.of(EXAMPLE._replace(f0=f0, amplitude=strength * f0 ** (2 / 3)), snr)


@pytest.mark.parametrize(("median", "index"), [(2e-21, 3.0), (1e-21, 2.0), (3e-20, 4.0)])
def test_the_distribution_of_all_binaries_is_learned_from_the_loud_ones(median, index):
    learned = census(np.random.default_rng(0), 40_000, median, index).distribution(2e-3, 5e-21)
    assert learned.scale == close_to(median, rel=0.15, abs=0)
    assert learned.tail_index == close_to(index, rel=0.07)


def test_far_from_any_found_source_the_guess_stays():
    learned = census(np.random.default_rng(0), 1000, 2e-21, 3.0).distribution(2e-2, 5e-21)
    assert_close(learned, [5e-21, 1.5], rtol=1e-3)
