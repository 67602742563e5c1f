"""One seed's data: the whole spectrum, and the source's band in both domains."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from wdm_gb.results.figures._panels import complex_values, offset_axis, pixel_map
from wdm_gb.results.figures._style import PAGE, PALETTE, new_figure
from wdm_gb.results.folders import ResultFile


def data_figure(result: ResultFile) -> Figure:
    """Draw the first channel of a simulated seed."""
    spectrum, band, pixels = (result.groups[name] for name in ("spectrum", "band", "pixels"))
    figure = new_figure(PAGE, 4.6)
    axes = figure.subplot_mosaic("aa;bc")
    data, signal = (
        np.abs(complex_values(band, k)[0]) ** 2 * band["psd"][0] / 2 for k in ("data", "signal")
    )
    level = band["psd"][0].mean()

    whole, millihertz = axes["a"], band["frequency"] * 1e3
    whole.loglog(
        spectrum["frequency"] * 1e3, spectrum["periodogram"][0], "0.7", lw=0.4, label="Data"
    )
    whole.plot(millihertz, data, "0.7", lw=0.4)
    whole.plot(spectrum["frequency"] * 1e3, spectrum["psd"][0], "k", label="Noise PSD")
    whole.plot(millihertz, signal, PALETTE[5], lw=0.8, label="Injected source")
    whole.axvspan(
        *millihertz[[0, -1]], color=PALETTE[4], alpha=0.4, lw=2, zorder=0, label="Analysis band"
    )
    top = 20 * max(data.max(), spectrum["periodogram"].max())
    whole.set(xlabel="Frequency [mHz]", ylabel="Power [1/Hz]", ylim=(level / 100, top), xmargin=0)
    whole.set_title(
        f"(a) Channel {band['channel'][0]}; SNR {result.truth['snr']:.1f} in all channels",
        loc="left",
    )
    whole.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}")
    whole.tick_params(which="minor", labelbottom=False)
    whole.legend(ncols=4, loc="upper left")

    zoom, (centre, label) = axes["b"], offset_axis(pixels["frequency"])
    microhertz = (band["frequency"] - centre) * 1e6
    zoom.semilogy(microhertz, data, "0.6", lw=0.7)
    zoom.plot(microhertz, band["psd"][0], "k")
    zoom.plot(microhertz, signal, PALETTE[5])
    zoom.set(xlabel=label, ylabel="Power [1/Hz]", ylim=(level / 100, 3 * data.max()), xmargin=0)
    zoom.set_title("(b) The band in the frequency domain", loc="left")

    mesh = pixel_map(axes["c"], pixels, pixels["data"][0])
    figure.colorbar(mesh, label=r"$|w_{nm}|\,/\,\sigma_{nm}$")
    axes["c"].set_title("(c) The band in the WDM domain", loc="left")
    return figure
