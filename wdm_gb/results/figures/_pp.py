"""PP plots: how often the truth lies below each posterior quantile."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import erfc
from scipy.stats import binom

from wdm_gb.results.figures._style import COLUMN, DOMAIN_NAMES, PAGE, PALETTE, SYMBOLS, new_figure

_LEVELS = np.linspace(0, 1, 101)


def _bands(ax: Axes, size: int, tails: Iterable[float], less: Any = 0) -> None:
    for tail in tails:
        low = np.clip(binom.ppf(tail / 2, size, _LEVELS) / size, 0, 1)
        ax.fill_between(_LEVELS, low - less, 1 - low[::-1] - less, color="k", alpha=0.09, lw=0)


def _curve(ranks: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Return the corners of the empirical distribution function."""
    return np.r_[0, np.repeat(np.sort(ranks), 2), 1], np.repeat(
        np.linspace(0, 1, len(ranks) + 1), 2
    )


def _overlaid(table: pd.DataFrame, summary: Mapping[str, Any]) -> Figure:
    figure = new_figure(COLUMN + 0.6, COLUMN + 0.7)
    ax = figure.subplots()
    _bands(ax, len(table), erfc(np.arange(1, 4) / np.sqrt(2)))
    styles: dict[str, dict[str, Any]] = {
        "frequency": {"ls": "--", "lw": 0.9},
        "wdm": {"lw": 2, "alpha": 0.45},
        "covariance": {"ls": ":"},
        "stft": {"ls": "-.", "lw": 0.7},
    }
    lines = []
    for name, colour in zip(summary["parameters"], PALETTE, strict=False):
        for domain in summary["domains"]:
            ax.plot(*_curve(table[f"{domain}_rank_{name}"]), color=colour, **styles[domain])
        p_values = ", ".join(f"{each['ks_p'][name]:.2f}" for each in summary["domains"].values())
        lines += ax.plot([], [], color=colour, label=f"{SYMBOLS[name]} ({p_values})")
    ax.add_artist(
        ax.legend(handles=lines, loc="upper left", title="KS $p$, by domain", alignment="left")
    )
    kinds = [
        ax.plot([], [], "k", label=DOMAIN_NAMES[d], **styles[d])[0] for d in summary["domains"]
    ]
    ax.legend(handles=kinds, loc="lower right")
    ax.set(
        xlim=(0, 1),
        ylim=(0, 1),
        xlabel="Posterior quantile",
        ylabel="Fraction of truths below it",
        aspect=1,
    )
    ax.set_title(rf"{len(table)} seeds; pointwise 1, 2 and 3$\sigma$ bands")
    return figure


def _side_by_side(table: pd.DataFrame, summary: Mapping[str, Any]) -> Figure:
    domains, tails = summary["domains"], summary["simultaneous_band_tails"].values()
    figure = new_figure(min(COLUMN * len(domains), PAGE), 4.6)
    figure.suptitle(rf"{len(table)} truths from the prior; simultaneous 1, 2, 3$\sigma$ bands")
    axes = figure.subplots(
        2, len(domains), squeeze=False, sharex=True, sharey="row", height_ratios=(5, 3)
    )
    for (whole, excess), (domain, each) in zip(axes.T, domains.items(), strict=True):
        _bands(whole, len(table), tails)
        _bands(excess, len(table), tails, _LEVELS)
        for name, colour in zip(summary["parameters"], PALETTE, strict=False):
            x, y = _curve(table[f"{domain}_rank_{name}"])
            whole.plot(
                x, y, color=colour, lw=0.8, label=f"{SYMBOLS[name]} ({each['band_p'][name]:.2g})"
            )
            excess.plot(x, y - x, color=colour, lw=0.7)
        verdict = "calibrated" if each["calibrated"] else "not calibrated"
        whole.set(xlim=(0, 1), ylim=(0, 1), title=f"{DOMAIN_NAMES[domain]}: {verdict}")
        whole.legend(
            loc="upper left",
            title="Band test $p$",
            alignment="left",
            handlelength=1,
            labelspacing=0.15,
        )
        excess.set(
            xlabel="Posterior quantile",
            xticks=[0, 0.25, 0.5, 0.75, 1],
            xticklabels=["0", "", "0.5", "", "1"],
        )
    axes[0, 0].set_ylabel("Fraction of truths below it")
    axes[1, 0].set_ylabel("Fraction − quantile")
    return figure


def pp_figure(table: pd.DataFrame, summary: Mapping[str, Any]) -> Figure:
    """Draw the paper's plot, or for truths from the prior a strict one for each domain."""
    return (_side_by_side if summary["truths"] == "prior" else _overlaid)(table, summary)
