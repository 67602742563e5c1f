"""Quick looks at series. Matplotlib loads only when one is asked for."""

from typing import TYPE_CHECKING, Any

import numpy as np

from wdm_gb.wdm._backend import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _axes(ax: "Axes | None", xlabel: str, ylabel: str) -> "Axes":
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    ax.set(xlabel=xlabel, ylabel=ylabel)
    return ax


def lines(
    ax: "Axes | None", x: np.ndarray, y: Array, xlabel: str, ylabel: str, style: dict[str, Any]
) -> "Axes":
    """Draw each row of `y` against `x`."""
    ax = _axes(ax, xlabel, ylabel)
    ax.plot(x, np.reshape(np.asarray(y), (-1, x.size)).T, **style)
    return ax


def pixels(
    ax: "Axes | None", times: np.ndarray, frequencies: np.ndarray, w: Array, style: dict[str, Any]
) -> "Axes":
    """Draw the root mean square of `w` over its batch axes."""
    ax = _axes(ax, "Time [s]", "Frequency [Hz]")
    batch = np.reshape(np.asarray(w, float), (-1, times.size, frequencies.size))
    magnitude = np.sqrt(np.mean(batch**2, axis=0))
    mesh = ax.pcolormesh(times, frequencies, magnitude.T, **{"rasterized": True, **style})
    ax.figure.colorbar(mesh, ax=ax, label="Magnitude")
    return ax
