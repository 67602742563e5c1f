"""`wdm-gb match`: cross-match a catalogue with a list of stars."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import wdm_gb
from wdm_gb.cli._options import ClockOrigin
from wdm_gb.cli._terminal import flag_names, number, print_table, progress_bar

_SURE_CHANCE, _MOST_PRINTED = 0.01, 20


def match(
    folder: Annotated[Path, Argument(metavar="DIR", help="A search or a fit.")],
    catalog: Annotated[Path, Option(metavar="LIST", help="Stars with positions, periods or both.")],
    epoch: Annotated[
        str | None, Option(metavar="SECONDS|DATE", help="When the periods hold.")
    ] = None,
    clock_origin: ClockOrigin = None,
) -> None:
    """Say which sources could be the stars of a list, and write counterparts.csv."""
    with progress_bar("Stars") as progress:
        report = wdm_gb.match(
            folder, catalog, epoch=epoch, progress=progress, clock_origin=clock_origin
        )
    _print_counterparts(report.folder, report.rows)


def _print_counterparts(folder: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Print each star's best candidate, the surest first."""
    counts = Counter(row["listed"] for row in rows if row["name"])
    best = [next(own) for _, own in groupby(rows, lambda row: row["listed"])]
    best_first = sorted(best, key=lambda row: row["chance"] if row["name"] else 2)
    sure = sum(row["chance"] < _SURE_CHANCE for row in best if row["name"])
    print(
        f"{folder / 'counterparts.csv'}: of {len(best)} stars, {sure} have a counterpart with a "
        f"chance of coincidence under {_SURE_CHANCE:g}, {len(counts) - sure} have less sure "
        f"candidates, and {len(best) - len(counts)} have none\n"
    )

    lines = [
        [
            row["listed"],
            row["name"] or "-",
            number(row["chance"], ".2g"),
            str(counts[row["listed"]]),
            number(row["snr"], ".1f"),
            number(row["amplitude_limit"], ".2g"),
            row["note"] or flag_names(row["flags"] or ""),
        ]
        for row in best_first[:_MOST_PRINTED]
    ]
    print_table(("star", "best row", "chance", "rows", "SNR", "amplitude under", "notes"), lines)
    if more := len(best_first[_MOST_PRINTED:]):
        print(f"and {more} more")
