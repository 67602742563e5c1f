"""Spread the channels of a long series over the cores, while the workers have nothing to do.

NumPy and SciPy let other threads run during their loops. Each channel is computed just as it would
be alone, so the results do not depend on the number of threads.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

_THREADS = ContextVar("threads", default=1)
_WORTHWHILE = range(2**16, 2**24)
"""A shorter array takes less time than a thread's start, and a longer one needs the memory."""


@contextmanager
def using_cores(cores: int) -> Iterator[None]:
    """Let `by_channel` and SciPy's FFTs use so many. Elsewhere they use one."""
    from scipy import fft

    token = _THREADS.set(cores)
    try:
        with fft.set_workers(cores):
            yield
    finally:
        _THREADS.reset(token)


def by_channel(
    function: Callable[[Any], np.ndarray], channels: Sequence[Any] | np.ndarray, size: int
) -> np.ndarray:
    """Return `function` of each channel, stacked. It works on about `size` numbers."""
    if (threads := _THREADS.get()) == 1 or size not in _WORTHWHILE:
        return np.stack([*map(function, channels)])
    with ThreadPoolExecutor(threads) as executor:
        return np.stack([*executor.map(function, channels)])
