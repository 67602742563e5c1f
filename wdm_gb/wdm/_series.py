"""Immutable containers that keep values and their grid together."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from wdm_gb.wdm import _drawing
from wdm_gb.wdm._backend import Array, as_complex, as_real, namespace
from wdm_gb.wdm._transform import forward, from_spectrum, inverse, to_spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _static(**options: Any) -> Any:
    """Declare a field that belongs to the pytree's structure, not to its leaves."""
    return field(metadata={"static": True}, **options)


@dataclass(frozen=True, eq=False)
class _Sampled:
    values: Array
    dt: float = _static()
    t0: float = _static(default=0.0)

    def __post_init__(self) -> None:
        if not 0 < self.dt < math.inf:
            raise ValueError(f"dt must be positive and finite, got {self.dt!r}")
        if isinstance(self.values, list | tuple):
            object.__setattr__(self, "values", np.asarray(self.values))


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class TimeSeries(_Sampled):
    """Evenly spaced samples.

    Args:
        values: real, shape (..., N).
        dt: the time between samples in seconds.
        t0: the time of the first sample in seconds.
    """

    @property
    def times(self) -> np.ndarray:
        """Sample times in seconds."""
        return self.t0 + self.dt * np.arange(self.values.shape[-1])

    def to_frequency(self) -> "FrequencySeries":
        """Return the rfft."""
        values = as_real(self.values, "values")
        spectrum = namespace(values).fft.rfft(values)
        return FrequencySeries(spectrum, self.dt, self.t0, odd=values.shape[-1] % 2 == 1)

    def to_wdm(
        self, nt: int, a: float = 1 / 3, d: float = 1, *, window: str = "meyer", nu: float = 0.5
    ) -> "WDM":
        """Return the WDM transform.

        Args:
            nt: the number of time bins. Both it and N // nt must be even.
            a: for Meyer's window, the half-width of its flat top in layers, from 0 to 1/2.
            d: for Meyer's window, the order of its taper, at least 1.
            window: "meyer" or "gaussian".
            nu: for the Gaussian window, from 1/4 to 1; a smaller value is shorter in time.
        """
        pixels = forward(self.values, nt, a, d, window=window, nu=nu)
        return WDM(pixels, self.dt, self.t0, a, d, window, nu)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw one line for each series of the batch.

        Args:
            ax: Matplotlib's axes; by default those of a new figure.
            **style: passed on to Matplotlib.
        """
        return _drawing.lines(ax, self.times, self.values, "Time [s]", "Value", style)


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class FrequencySeries(_Sampled):
    """The spectrum of a time series.

    Args:
        values: its unnormalised rfft, shape (..., N // 2 + 1).
        dt: the time between samples in seconds.
        t0: the time of the first sample in seconds.
        odd: whether N is odd, which the number of bins cannot tell.
    """

    odd: bool = _static(default=False)

    @property
    def _length(self) -> int:
        return int(2 * (self.values.shape[-1] - 1) + self.odd)

    @property
    def frequencies(self) -> np.ndarray:
        """Bin frequencies in Hz."""
        return np.fft.rfftfreq(self._length, self.dt)

    def to_time(self) -> TimeSeries:
        """Return the inverse rfft."""
        values = as_complex(self.values)
        return TimeSeries(namespace(values).fft.irfft(values, n=self._length), self.dt, self.t0)

    def to_wdm(
        self, nt: int, a: float = 1 / 3, d: float = 1, *, window: str = "meyer", nu: float = 0.5
    ) -> "WDM":
        """Return the WDM transform.

        Args:
            nt: the number of time bins. Both it and N // nt must be even.
            a: for Meyer's window, the half-width of its flat top in layers, from 0 to 1/2.
            d: for Meyer's window, the order of its taper, at least 1.
            window: "meyer" or "gaussian".
            nu: for the Gaussian window, from 1/4 to 1; a smaller value is shorter in time.
        """
        if self.odd:
            raise ValueError(f"the WDM transform needs an even length, got {self._length}")
        pixels = from_spectrum(self.values, nt, a, d, window=window, nu=nu)
        return WDM(pixels, self.dt, self.t0, a, d, window, nu)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the magnitude on logarithmic axes, without the DC bin.

        Args:
            ax: Matplotlib's axes; by default those of a new figure.
            **style: passed on to Matplotlib.
        """
        frequencies = self.frequencies[1:]
        magnitude = abs(np.asarray(self.values, complex)[..., 1:])
        ax = _drawing.lines(ax, frequencies, magnitude, "Frequency [Hz]", "Magnitude", style)
        ax.set(xscale="log", yscale="log")
        return ax


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class WDM(_Sampled):
    """The pixels of a time series.

    Args:
        values: real, shape (..., nt, nf + 1).
        dt: the time between samples in seconds.
        t0: the time of the first sample in seconds.
        a: for Meyer's window, the half-width of its flat top in layers, between 0 and 1/2.
        d: for Meyer's window, the order of its taper, at least 1.
        window: "meyer" or "gaussian".
        nu: for the Gaussian window, from 1/4 to 1; a smaller value is shorter in time.
    """

    a: float = _static(default=1 / 3)
    d: float = _static(default=1)
    window: str = _static(default="meyer")
    nu: float = _static(default=0.5)

    @property
    def nt(self) -> int:
        """Number of time bins."""
        return int(self.values.shape[-2])

    @property
    def nf(self) -> int:
        """Index of the Nyquist layer."""
        return int(self.values.shape[-1]) - 1

    @property
    def times(self) -> np.ndarray:
        """Centres of the interior pixels in seconds."""
        return self.t0 + self.nf * self.dt * np.arange(self.nt)

    @property
    def frequencies(self) -> np.ndarray:
        """Layer centres in Hz."""
        return np.arange(self.nf + 1) / (2 * self.nf * self.dt)

    def to_time(self) -> TimeSeries:
        """Return the inverse transform."""
        series = inverse(self.values, self.a, self.d, window=self.window, nu=self.nu)
        return TimeSeries(series, self.dt, self.t0)

    def to_frequency(self) -> FrequencySeries:
        """Return the rfft of the inverse transform."""
        spectrum = to_spectrum(self.values, self.a, self.d, window=self.window, nu=self.nu)
        return FrequencySeries(spectrum, self.dt, self.t0)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the magnitude of the pixels; for a batch, its root mean square.

        Args:
            ax: Matplotlib's axes; by default those of a new figure.
            **style: passed on to Matplotlib.
        """
        return _drawing.pixels(ax, self.times, self.frequencies, self.values, style)
