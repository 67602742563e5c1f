"""The transform's runtime against N, beside other packages, from the benchmark's table."""

import pandas as pd
from matplotlib.figure import Figure

from wdm_gb.results.figures._style import PAGE, PALETTE, new_figure


def runtime_figure(table: pd.DataFrame) -> Figure:
    """Draw single transforms above, and the gain from batches of three below."""
    table = table[table["sweep"]]
    figure = new_figure(PAGE, 4.8)
    axes = figure.subplots(2, 2, sharex=True, sharey="row", height_ratios=(2, 1))
    colours = dict(zip(table["method"].unique(), PALETTE, strict=False))
    for (runtime, gain), direction in zip(axes.T, ("forward", "inverse"), strict=True):
        for method, rows in table[table["direction"] == direction].groupby("method", sort=False):
            times = rows.pivot(index="n", columns="batch", values="milliseconds")
            ours = method.startswith("wdm_gb")
            style = {
                "color": colours[method],
                "lw": 1.8 if ours else 0.9,
                "ls": ":" if "rfft" in method else "-",
            }
            runtime.loglog(times[1], marker="o" if ours else "", ms=2.5, label=method, **style)
            gain.plot(3 * times[1] / times[3], **style)
        runtime.set_title(f"{direction.capitalize()} transform")
        gain.axhline(1, color="0.7", lw=0.5, zorder=0)
        gain.set_xscale("log", base=2)
        gain.set_xlabel("Samples $N$")
    axes[0, 0].set_ylabel("Median time [ms]")
    axes[1, 0].set_ylabel("3 single / batch of 3")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure
