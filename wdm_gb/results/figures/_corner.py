"""The posteriors of one source in each domain, overlaid, with the truth and the prior."""

import logging
from collections.abc import Mapping
from typing import Any, NamedTuple

import corner
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from wdm_gb.lisa import unwrapped
from wdm_gb.results.figures._style import (
    DOMAIN_COLOURS,
    DOMAIN_NAMES,
    PALETTE,
    SYMBOLS,
    NotebookFigure,
)
from wdm_gb.results.folders import ResultFile

_LEVELS = (0.5, 0.9)


class _Axis(NamedTuple):
    """How a parameter is shown: on a line, less an offset, in a round unit."""

    name: str
    draws: np.ndarray
    offset: float
    unit: float
    label: str

    @classmethod
    def of(cls, name: str, draws: np.ndarray) -> "_Axis":
        if name == "f0":
            digits = max(int(-np.floor(np.log10(max(draws.std(), 1e-15)))), 6)
            offset = round(float(np.median(draws)), digits)
            label = f"{SYMBOLS[name]} − {offset * 1e3:.{digits - 3}f} mHz\n[nHz]"
            return cls(name, draws, offset, 1e-9, label)
        if name in ("fdot", "fddot", "amplitude"):
            power = int(np.floor(np.log10(np.quantile(np.abs(draws), 0.9))))
            unit = f"$10^{{{power}}}$" + {"fdot": " Hz/s", "fddot": " Hz/s²"}.get(name, "")
            return cls(name, draws, 0.0, 10.0**power, f"{SYMBOLS[name]} [{unit}]")
        return cls(name, draws, 0.0, 1.0, f"{SYMBOLS[name]} [rad]")

    def __call__(self, values: Any) -> Any:
        return (unwrapped(self.name, values, self.draws) - self.offset) / self.unit

    def limits(self, truth: float) -> tuple[float, float]:
        """Cover nearly all draws, and the truth if it is near them."""
        low, high = np.quantile(self(self.draws), [0.001, 0.999])
        width = max(high - low, 1e-12)
        if low - width < truth < high + width:
            low, high = min(low, truth), max(high, truth)
        return low - 0.08 * width, high + 0.08 * width


def _ticks(low: float, high: float) -> list[float]:
    """Return round values that keep clear of the neighbouring panel's."""
    margin = 0.1 * (high - low)
    ticks = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low + margin, high - margin)
    return [tick for tick in ticks if low + margin <= tick <= high - margin]


def _notes(results: Mapping[str, ResultFile]) -> str:
    first = next(iter(results.values()))
    title = first.attributes.get("source") or f"Seed {first.attributes['seed']}"
    lines = [f"{title}, SNR {first.truth['snr']:.1f}", "Contours hold 50% and 90%"]
    for domain, result in results.items():
        label = DOMAIN_NAMES.get(domain, domain)
        if "sky_area_90" in result.attributes:
            lines.append(f"90% sky area, {label}: {result.attributes['sky_area_90']:.3g} deg²")
        if result.attributes["flags"]:
            lines.append(f"{label} is flagged")
    return "\n".join(lines)


def corner_figure(results: Mapping[str, ResultFile]) -> Figure:
    """Draw the results of one seed or source, given by domain."""
    first = next(iter(results.values()))
    axes = [
        _Axis.of(n, np.concatenate([r.posterior[n].ravel() for r in results.values()]))
        for n in first.free
    ]
    truths = [float(axis(first.truth[axis.name])) for axis in axes]
    limits = [axis.limits(truth) for axis, truth in zip(axes, truths, strict=True)]
    side = max(1.1 * len(axes) + 1.2, 4.5)
    figure = NotebookFigure(figsize=(side, side))
    handles = []
    # corner reports sparse contours through the root logger, which would reach the terminal.
    logging.disable(logging.WARNING)
    try:
        for index, (domain, result) in enumerate(results.items()):
            # The later domains are dashed and thinner, because they often lie exactly on the first.
            colour = DOMAIN_COLOURS.get(domain, PALETTE[-1 - index % 3])
            style = ("-", "--", ":", "-.")[index % 4]
            width = 1.2 if index else 1.8
            corner.corner(
                np.transpose([axis(result.posterior[axis.name].ravel()) for axis in axes]),
                fig=figure,
                range=limits,
                bins=28,
                smooth=1.2,
                levels=_LEVELS,
                color=colour,
                plot_datapoints=False,
                plot_density=False,
                no_fill_contours=True,
                hist_kwargs={"density": True, "linestyle": style, "linewidth": width},
                contour_kwargs={"linestyles": style, "linewidths": width},
            )
            handles.append(
                Line2D(
                    [], [], color=colour, ls=style, lw=width, label=DOMAIN_NAMES.get(domain, domain)
                )
            )
    finally:
        logging.disable(logging.NOTSET)
    corner.overplot_lines(figure, [None if np.isnan(x) else x for x in truths], color="k", lw=0.7)

    panels = np.reshape(np.array(figure.axes), (len(axes), len(axes)))
    for index, axis in enumerate(axes):
        diagonal = panels[index, index]
        diagonal.set_ylim(0, 1.1 * max(patch.get_xy()[:, 1].max() for patch in diagonal.patches))
        if axis.name in first.groups.get("prior_density", {}):
            grid, density = first.curve("prior_density", axis.name)
            diagonal.plot(
                axis(grid[50]) + (grid - grid[50]) / axis.unit,
                density * axis.unit,
                ":",
                color="0.35",
            )
        panels[-1, index].set_xlabel(axis.label)
        if index:
            panels[index, 0].set_ylabel(axis.label)
    for row, column in zip(*np.tril_indices(len(axes)), strict=True):
        panels[row, column].set_xticks(_ticks(*limits[column]))
        if row != column:
            panels[row, column].set_yticks(_ticks(*limits[row]))
    figure.align_labels()
    marked = first.attributes.get(
        "marked", "Catalogue" if "source" in first.attributes else "Injection"
    )
    handles.append(Line2D([], [], color="k", lw=0.7, label=marked))
    if "prior_density" in first.groups:
        handles.append(Line2D([], [], color="0.35", ls=":", label="Prior"))
    legend = figure.legend(
        handles=handles, loc="upper right", title=_notes(results), alignment="left", fontsize=9
    )
    legend.get_title().set_parse_math(False)
    figure.subplots_adjust(left=0.85 / side, bottom=0.85 / side, right=0.98, top=0.98)
    return figure
