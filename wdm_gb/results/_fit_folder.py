"""A fit's output folder: a subfolder for each source, and catalog.csv."""

import csv
import fcntl
import hashlib
import io
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wdm_gb._errors import InputError, warn
from wdm_gb.readers import as_cell
from wdm_gb.results._atomic import remove_leftovers, write_atomically
from wdm_gb.results._locks import locked, move_aside
from wdm_gb.results._result_file import FORMAT_VERSION, DamagedResultError, Result, read_result


def digest(content: bytes) -> str:
    """Return a short name for some content."""
    return hashlib.sha256(content).hexdigest()[:12]


def file_digest(path: Path) -> str:
    """Name a file by its size and by 64 blocks spread through it, quickly at any size."""
    size = path.stat().st_size
    with path.open("rb") as file:
        offsets = range(0, size, max(size // 64, 2**18))
        return digest(
            str(size).encode() + b"".join(os.pread(file.fileno(), 2**18, at) for at in offsets)
        )


def folder_name(source: str) -> str:
    """Return a source's name if it is safe as a folder's, else a safe and distinct likeness."""
    safe = re.sub(r"[^\w .,+()-]", "_", source).strip(". ")[:60]
    reserved = re.fullmatch(r"catalog\.csv|fit\.json|replaced-\d+|", safe, re.IGNORECASE)
    return source if safe == source and not reserved else f"{safe}-{digest(source.encode())[:6]}"


@dataclass(frozen=True)
class FitFolder:
    path: Path

    def result(self, source: str, domain: str) -> Path:
        return self.path / folder_name(source) / f"{domain}.nc"

    def read(self, source: str, domain: str, groups: Iterable[str] | None = None) -> Result | None:
        """Return a result, or None if it is missing or cut short."""
        try:
            return read_result(self.result(source, domain), groups)
        except DamagedResultError:
            return None

    @contextmanager
    def claimed(self, inputs: Mapping[str, Any], replace: bool) -> Iterator[None]:
        """Hold the folder alone, for a fit of these inputs."""
        with locked(self.path, "fit", fcntl.LOCK_EX):
            record = self.path / "fit.json"
            folders = sorted({path.parent for path in self.path.glob("*/*.nc")})
            try:
                stored = json.loads(record.read_text())
            except (FileNotFoundError, ValueError):
                stored = {}
            if folders and (changed := [key for key in inputs if stored.get(key) != inputs[key]]):
                conflict = f"{self.path} holds a fit of other inputs ({', '.join(changed)})"
                if not replace:
                    raise InputError(
                        f"{conflict}: choose another --out, or add --replace to move it aside"
                    )
                aside = move_aside(self.path, [*folders, self.path / "catalog.csv", record])
                warn(f"{conflict}; it is now in {aside}")
            for folder in (self.path, *self.path.iterdir()):
                remove_leftovers(folder)
            write_atomically(
                record, json.dumps({"format_version": FORMAT_VERSION, **inputs}, indent=2)
            )
            yield

    def write_catalog(self, rows: list[dict[str, Any]]) -> None:
        """Write catalog.csv, with empty cells where a row has no value."""
        output = io.StringIO()
        columns = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
        writer = csv.DictWriter(output, list(columns), lineterminator="\n")
        writer.writeheader()
        for row in rows:
            writer.writerow({k: as_cell(v) if isinstance(v, str) else v for k, v in row.items()})
        write_atomically(self.path / "catalog.csv", output.getvalue())
