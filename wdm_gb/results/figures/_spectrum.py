"""A search's data before and after its sources are subtracted."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from wdm_gb.results.figures._panels import frequency_axis
from wdm_gb.results.figures._style import PAGE, PALETTE, new_figure


def spectrum_figure(arrays: Mapping[str, Any]) -> Figure:
    """Draw the mean power of A and E, with the noise that the search estimated."""
    figure = new_figure(PAGE, 3.4)
    ax, millihertz = figure.subplots(), arrays["spectrum/frequency"] * 1e3
    ax.loglog(millihertz, arrays["spectrum/data"], "0.6", lw=0.6, label="Data")
    ax.plot(millihertz, arrays["spectrum/residual"], PALETTE[0], lw=0.6, label="Residual")
    ax.plot(
        arrays["frequency"] * 1e3,
        arrays["psd"].mean(axis=(0, 1)),
        PALETTE[1],
        label="Estimated noise, averaged over time",
    )
    ax.set(ylabel="Power in A and E [1/Hz]", xmargin=0)
    frequency_axis(ax.xaxis)
    ax.legend(loc="upper left")
    return figure
