"""The error of each WDM tiling against the full covariance, from the sweep's table."""

import pandas as pd
from matplotlib.figure import Figure

from wdm_gb.plots._style import PAGE, new_figure


def tiling_figure(table: pd.DataFrame) -> Figure:
    """Draw one panel a case: the median JSD over seeds and parameters, against Nt."""
    divergences = [column for column in table if column.startswith("jsd_")]
    table = table.melt(["case", "kind", "nt", "a", "d", "predicted"], divergences, value_name="jsd")
    cases = table.groupby("case", sort=False)
    columns = min(len(cases), 2)
    rows_of_panels = -(-len(cases) // columns)
    figure = new_figure(PAGE, 2.3 * rows_of_panels + 0.5)
    for index, (case, rows) in enumerate(cases, start=1):
        ax = figure.add_subplot(rows_of_panels, columns, index)
        wdm, chosen = rows[rows["kind"] == "wdm"], rows[rows["kind"] == "chosen"]
        for (a, d), window in wdm.groupby(["a", "d"]):
            ax.plot(
                window.groupby("nt")["jsd"].median(),
                marker="o",
                ms=2,
                lw=0.9,
                label=f"$a$ = {a:.2g}, $d$ = {d:g}",
            )
        same_window = (wdm["a"] == chosen["a"].iloc[0]) & (wdm["d"] == chosen["d"].iloc[0])
        predicted = wdm[same_window].groupby("nt")["predicted"].median()
        ax.plot(predicted.where(predicted > 1e-12), "k:", label="Predicted from the noise")
        ax.axhline(
            rows[rows["kind"] == "frequency"]["jsd"].median(),
            color="0.5",
            ls="--",
            label="Frequency domain",
        )
        ax.plot(chosen["nt"].mode()[0], chosen["jsd"].median(), "k*", ms=9, label="Tiling in use")
        ax.set_xscale("log", base=2)
        ax.set(yscale="log", xlabel="Time bins $N_t$", ylabel="Median JSD [bits]")
        ax.set_title(case, parse_math=False)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure
