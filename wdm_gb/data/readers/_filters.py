"""The filters of mojito-processor, and how they are undone.

Both have zero phase, so each multiplies the spectrum by a real gain. Dividing by it gives data
that the plain templates and noise curves describe.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy

from wdm_gb.lisa.fourier import runs_of

_LEAST_GAINS = 0.5, 0.02
"""Where the high-pass and the low-pass left less, they are not undone, and nothing is analysed.
Undoing a high-pass rings for long at every gap, so that is done only gently."""
_FLOOR = 1 / 7
"""Of the least gain. It keeps the division finite, and changes it by at most 1e-4."""
_GRID = 2**13


class Filters(NamedTuple):
    """A Butterworth filter run forwards and backwards at the `original` rate, and then SciPy's
    polyphase resampling to `rate` under a Kaiser window. All frequencies are in Hz."""

    original: float
    rate: float
    highpass: float
    lowpass: float | None
    order: int
    kaiser_beta: float

    def gain(self, frequencies: np.ndarray) -> np.ndarray:
        """Return what a signal's amplitude was multiplied by."""
        signal = scipy.signal
        edges, kind = (
            ([self.highpass, self.lowpass], "bandpass") if self.lowpass else (self.highpass, "high")
        )
        sections = signal.butter(self.order, edges, kind, fs=self.original, output="sos")
        gain = np.abs(signal.freqz_sos(sections, frequencies, fs=self.original)[1]) ** 2
        up, down = Fraction(self.rate / self.original).limit_denominator(10_000).as_integer_ratio()
        if up == down:
            return gain
        taps = signal.firwin(20 * down + 1, 1 / down, window=("kaiser", self.kaiser_beta))
        return gain * np.abs(signal.freqz(taps, 1, frequencies, fs=up * self.original)[1])

    def _tabulated(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return frequencies, the gain, and the least gain that is undone at each."""
        nyquist = self.rate / 2
        grid = np.union1d(np.linspace(0, nyquist, _GRID), np.geomspace(1e-7, nyquist, _GRID))
        gain = self.gain(grid)
        return grid, gain, np.where(grid < grid[gain.argmax()], *_LEAST_GAINS)

    @property
    def passband(self) -> tuple[float, float]:
        """The frequencies between which the data can be restored."""
        grid, gain, least = self._tabulated()
        passed = grid[gain >= least]
        return (float(passed[0]), float(passed[-1])) if passed.size else (0.0, 0.0)

    def undone(self, values: np.ndarray, dt: float) -> np.ndarray:
        """Divide the spectrum of each stretch between NaNs by the gain, in place.

        The cosine transform mirrors a stretch at its ends, so only the few samples there are
        wrong, and those are tapered later.
        """
        grid, gain, least = self._tabulated()
        inverse = (gain**4 + (_FLOOR * least) ** 4) ** -0.25
        # Far below the high-pass there is nothing to restore but the ends' errors.
        inverse *= np.minimum(1, grid / max(self.passband[0], 1e-9)) ** 4
        for start, stop in runs_of(np.isfinite(values)):
            size = scipy.fft.next_fast_len(length := int(stop - start), real=True)
            spectrum = scipy.fft.dct(np.pad(values[start:stop], (0, size - length), "symmetric"))
            spectrum *= np.interp(np.arange(size) / (2 * size * dt), grid, inverse)
            values[start:stop] = scipy.fft.idct(spectrum, overwrite_x=True)[:length]
        return values
