"""Channels side by side: the same numbers as one after the other, and only the cores allowed."""

import threading

import numpy as np
import pytest

from wdm_gb._support.threads import by_channel, using_cores
from wdm_gb.lisa.fourier import Tiling


def threads_used(size):
    return set(by_channel(lambda _: np.array(threading.get_ident()), "AE", size).tolist())


def test_long_channels_leave_this_thread_only_if_more_cores_are_allowed():
    here = {threading.get_ident()}
    with using_cores(2):
        assert not threads_used(10**6) & here
        assert threads_used(100) == threads_used(10**8) == here
    assert threads_used(10**6) == here


@pytest.mark.parametrize("cores", [1, 3])
def test_the_pixels_are_the_same_to_the_last_bit(cores):
    bins, tiling = range(10**5), Tiling(64)
    spectra = [1, 1j] @ np.random.default_rng(0).normal(size=(3, 2, len(bins)))
    with using_cores(cores):
        pixels = tiling.of_channels(spectra, bins)
    assert np.array_equal(pixels, [tiling.forward(each, bins) for each in spectra])
