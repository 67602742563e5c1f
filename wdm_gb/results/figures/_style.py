"""What all figures share: sizes, colours, labels, and how they are saved."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from wdm_gb._support.files import write_atomically

COLUMN, PAGE = 3.4, 7.0
"""A journal's column and text widths in inches."""
# Okabe and Ito's palette, which stays distinct for colour-blind readers.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000", "#8C8C3C")
DOMAIN_NAMES = {
    "frequency": "Frequency",
    "wdm": "WDM",
    "covariance": "Full covariance",
    "stft": "STFT",
}
DOMAIN_COLOURS = dict(zip(DOMAIN_NAMES, PALETTE, strict=False))
SYMBOLS = {
    "f0": r"$f_0$",
    "fdot": r"$\dot f$",
    "fddot": r"$\ddot f$",
    "amplitude": r"$A$",
    "ra": r"$\alpha$",
    "dec": r"$\delta$",
    "psi": r"$\psi$",
    "iota": r"$\iota$",
    "phi0": r"$\phi_0$",
}

_SETTINGS: Any = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "figure.titlesize": 9.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "axes.linewidth": 0.6,
    "axes.formatter.use_mathtext": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "lines.linewidth": 1.1,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
}


class NotebookFigure(Figure):
    """Shows itself in a notebook, which a figure that pyplot did not make would not."""

    def _repr_png_(self) -> bytes:
        self.savefig(buffer := io.BytesIO(), format="png", dpi=110)
        return buffer.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """Return a figure that keeps its labels inside it."""
    return NotebookFigure(figsize=(width, height), layout="constrained")


def styled(draw: Callable[[], Figure]) -> Figure:
    """Draw a figure in our style."""
    with matplotlib.rc_context(_SETTINGS):
        return draw()


def save(
    draw: Callable[[], Figure], stem: Path, formats: tuple[str, ...] = ("pdf", "png")
) -> list[Path]:
    """Draw a figure in our style, and write it with no date, so that reruns are identical."""
    paths = [stem.with_name(f"{stem.name}.{suffix}") for suffix in formats]
    with matplotlib.rc_context(_SETTINGS):
        figure = draw()
        for path, suffix in zip(paths, formats, strict=True):
            buffer = io.BytesIO()
            undated = {"CreationDate": None} if suffix == "pdf" else None
            figure.savefig(buffer, format=suffix, metadata=undated)
            write_atomically(path, buffer.getvalue())
    return paths
