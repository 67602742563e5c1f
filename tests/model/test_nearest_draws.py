import numpy as np
import pytest

from tests.comparisons import assert_close
from wdm_gb.model.catalog._posterior import _FEW_DRAWS, _squared_distances


@pytest.mark.parametrize("count", [_FEW_DRAWS, _FEW_DRAWS + 1])
def test_all_pairs_and_the_tree_find_the_neighbour_that_sorting_does(count):
    points = np.random.default_rng(count).normal(size=(count, 2))
    expected = np.sort(np.sum((points[:, None] - points) ** 2, axis=2))[:, 25]
    assert_close(_squared_distances(points, 25), expected, atol=1e-12)
