"""The small CSV and JSON files in an output folder."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from wdm_gb._support.files import write_atomically
from wdm_gb.data.readers import as_cell


def joined_flags(*flags: str) -> str:
    """Return some flags as one cell, without the empty ones."""
    return "; ".join(filter(None, flags))


def write_rows(path: Path, rows: Sequence[Mapping[str, Any]], columns: Iterable[str] = ()) -> None:
    """Write a CSV file, with empty cells where a row has no value."""
    output = io.StringIO()
    present = (key for row in sorted(rows, key=len, reverse=True) for key in row)
    writer = csv.DictWriter(output, list(dict.fromkeys([*columns, *present])), lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow({k: as_cell(v) if isinstance(v, str) else v for k, v in row.items()})
    write_atomically(path, output.getvalue())


def read_record(path: Path) -> dict[str, Any]:
    """Return a JSON record of ours, or nothing if it is missing or damaged."""
    try:
        record = json.loads(path.read_text())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}
