"""The steady level of the noise, and the boxes above it, against slow and obvious twins."""

import math

import numpy as np
from hypothesis import given, strategies as st
from scipy.ndimage import maximum_filter, uniform_filter

from tests.comparisons import assert_close
from wdm_gb.data.conditioning._excess import excess_power, highest_ratio
from wdm_gb.data.conditioning._transients import local_level

seeds = st.integers(0, 2**32 - 1)


@given(seeds, st.integers(40, 1500))
def test_a_step_in_the_noise_is_followed_at_once_and_a_glitch_is_not(seed, size):
    rng = np.random.default_rng(seed)
    clean, step = rng.uniform(size=size) < 0.9, rng.integers(0.4 * size, 0.6 * size)
    level = np.where(np.arange(size) < step, 1.0, 50.0)
    power = np.column_stack([level, level[::-1], np.ones(size)])
    power[~clean], power[size // 3, 2] = 0, 1e6
    found = local_level(power, clean)[clean]
    assert np.all(found[:, :2] >= power[clean, :2])
    assert found[0, 0] == found[-1, 1] == 1
    assert np.all(found[:, 2] == 1)


def test_the_level_of_steady_noise_is_its_median():
    power = np.random.default_rng(0).chisquare(1, (5000, 30))
    # The larger of two medians of 201 lies 9% above the true one.
    mean = local_level(power, np.ones(5000, bool)).mean()
    assert_close(mean / np.median(power), 1.1, atol=0.03)


@given(seeds)
def test_loud_boxes_cover_what_a_filter_of_the_whole_plane_does(seed):
    rng, boxes = np.random.default_rng(seed), [(1, 1), (3, 1), (9, 3), (27, 1)]
    ratio = rng.chisquare(2, (400, 6)) / 2
    for first in rng.integers(400, size=4):
        ratio[first : first + rng.integers(1, 30), rng.integers(6)] *= rng.uniform(2, 12)
    expected = np.zeros(ratio.shape, bool)
    for box in boxes:
        means = uniform_filter(np.where(expected, 1, ratio), box, mode="constant")
        expected |= maximum_filter(means > highest_ratio(2 * math.prod(box), 1e-5), box)
    assert np.array_equal(excess_power(ratio, boxes, 2, 1e-5), expected)
