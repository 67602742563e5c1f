"""Several FFTs side by side, one in each lane.

A library's FFT would first copy the series into such lanes, and then copy the result back. A scan
needs neither, nor the usual order of the frequencies, and so is three times as fast with this one.
"""

from functools import cache

import numpy as np

from wdm_gb._support.caches import compiled
from wdm_gb._support.lanes import complex_of, load, store


@cache
def fft_tables(length: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the twiddle factors for a power of two, and the place that each frequency gets."""
    indices, bits = np.arange(length), np.arange(length.bit_length() - 1)
    reversed_bits = (indices[:, None] >> bits & 1) @ 2 ** bits[::-1]
    return np.exp(-2j * np.pi * indices / length).astype(np.complex64), reversed_bits


@compiled
def fft_in_lanes(series: np.ndarray, twiddles: np.ndarray) -> None:
    """Transform (times, real and imaginary, lanes) in place, by radix-4 decimation in frequency."""
    length = span = len(series)
    while span >= 4:
        quarter, stride = span // 4, length // span
        for start in range(0, length, span):
            for k in range(quarter):
                j = start + k
                a, b = load(series, (j, 0)), load(series, (j + quarter, 0))
                c, d = load(series, (j + 2 * quarter, 0)), load(series, (j + 3 * quarter, 0))
                even, odd, turned = a + c, b + d, complex_of((b - d).imag, (d - b).real)
                second, third, fourth = even - odd, a - c + turned, a - c - turned
                if quarter > 1:
                    turn = np.uintp(k * stride)
                    second, third = second * twiddles[turn + turn], third * twiddles[turn]
                    fourth = fourth * twiddles[turn + turn + turn]
                store(series, (j, 0), even + odd)
                store(series, (j + quarter, 0), second)
                store(series, (j + 2 * quarter, 0), third)
                store(series, (j + 3 * quarter, 0), fourth)
        span = quarter
    for j in range(0, length * (span == 2), 2):
        a, b = load(series, (j, 0)), load(series, (j + 1, 0))
        store(series, (j, 0), a + b)
        store(series, (j + 1, 0), a - b)
