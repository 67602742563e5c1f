"""The data before and after their sources are subtracted."""

import pandas as pd
from matplotlib.figure import Figure

from wdm_gb.results.figures._panels import frequency_axis
from wdm_gb.results.figures._style import PAGE, PALETTE, new_figure


def spectrum_figure(spectrum: pd.DataFrame) -> Figure:
    """Draw the mean power of the channels, with the noise that the analysis took."""
    figure = new_figure(PAGE, 3.4)
    ax, millihertz = figure.subplots(), spectrum["frequency"].to_numpy(float) * 1e3
    ax.loglog(millihertz, spectrum["data"], "0.6", lw=0.6, label="Data")
    ax.plot(millihertz, spectrum["residual"], PALETTE[0], lw=0.6, label="Residual")
    ax.plot(millihertz, spectrum["noise"], PALETTE[1], label="Noise, averaged over time")
    ax.set(ylabel="Power in A and E [1/Hz]", xmargin=0)
    frequency_axis(ax.xaxis)
    ax.legend(loc="upper left")
    return figure
