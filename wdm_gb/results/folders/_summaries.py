"""Read back the tables and summaries that figures are drawn from."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers import check_file, from_cell

# From pandas 3.1 on that is the default, and asking for it gets a warning.
_EXACT_FLOATS = (
    {}
    if tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
    else {"float_precision": "round_trip"}
)


def read_saved_table(path: Path, columns: Iterable[str]) -> pd.DataFrame:
    """Read a CSV file that one of our commands wrote, and that must have `columns`."""
    check_file(path)
    try:
        # A name may be a user's text, and may look like a number.
        names = dict.fromkeys(("name", "parent"), from_cell)
        table = pd.read_csv(path, converters=names, **_EXACT_FLOATS)
    except ValueError as error:
        raise InputError(f"{path}: not a table: {error}") from None
    if missing := sorted(set(columns) - set(table)):
        raise InputError(f"{path}: lacks the columns {', '.join(missing)}")
    return table


def read_summary(folder: Path) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return a study's seeds.csv and summary.json."""
    table = read_saved_table(folder / "seeds.csv", ["seed"])
    return table, json.loads((folder / "summary.json").read_text())


def summary_is_current(folder: Path) -> bool:
    """Were both files written after every result, and do they agree with each other?"""
    try:
        table, summary = read_summary(folder)
        written = min((folder / name).stat().st_mtime for name in ("seeds.csv", "summary.json"))
    except (ValueError, FileNotFoundError):
        return False
    fresh = all(path.stat().st_mtime <= written for path in folder.glob("seed-*/*.nc"))
    return fresh and summary.get("count") == len(table)
