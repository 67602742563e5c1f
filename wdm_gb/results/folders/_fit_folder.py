"""A fit's output folder: a subfolder for each source, and catalog.csv."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.files import digest, locked, move_aside, remove_leftovers, write_atomically
from wdm_gb.data.config import DOMAINS
from wdm_gb.results.folders._result_file import (
    FORMAT_VERSION,
    DamagedResultError,
    ResultFile,
    read_result,
)
from wdm_gb.results.folders._tables import read_record

_TABLES = ("catalog.csv", "glitches.csv", "neighbours.csv", "catalog.html", "counterparts.csv")
SEPARATOR = " | "
"""Between the assumptions of a result."""


def folder_name(source: str) -> str:
    """Return a source's name if it is safe as a folder's, else a safe and distinct likeness."""
    safe = re.sub(r"[^\w .,+()-]", "_", source).strip(". ")[:60]
    reserved = re.fullmatch(
        r"catalog\.csv|glitches\.csv|neighbours\.csv|fit\.json|replaced-\d+|", safe, re.IGNORECASE
    )
    return source if safe == source and not reserved else f"{safe}-{digest(source.encode())[:6]}"


def domain_name(domain: object) -> str:
    """Return the name of a domain's results: one of ours as it is, or that of a user's class."""
    if isinstance(domain, str):
        return domain
    return "own-" + re.sub(r"\W", "", getattr(domain, "__name__", type(domain).__name__)).lower()


@dataclass(frozen=True)
class FitFolder:
    path: Path

    def result(self, source: str, domain: str) -> Path:
        return self.path / folder_name(source) / f"{domain}.nc"

    def read(
        self, source: str, domain: str, groups: Iterable[str] | None = None
    ) -> ResultFile | None:
        """Return a result, or None if it is missing or cut short."""
        try:
            return read_result(self.result(source, domain), groups)
        except DamagedResultError:
            return None

    def results(self, source: str, groups: Iterable[str] | None = None) -> dict[str, ResultFile]:
        """Return a source's results by domain: ours by rising fidelity, and then a user's own."""
        own = sorted(path.stem for path in (self.path / folder_name(source)).glob("own-*.nc"))
        return {d: result for d in (*DOMAINS, *own) if (result := self.read(source, d, groups))}

    def best_result(self, source: str, groups: Iterable[str] | None = None) -> ResultFile:
        """Return a fitted source's result in the domain that models the noise best."""
        return [*self.results(source, groups).values()][-1]

    def inputs(self) -> dict[str, Any]:
        """Return what the folder's results were made from, as fit.json records it."""
        return read_record(self.path / "fit.json")

    @contextmanager
    def claimed(self, inputs: Mapping[str, Any], replace: bool) -> Iterator[None]:
        """Hold the folder alone, for a fit of these inputs."""
        with locked(self.path, "fit"):
            record = self.path / "fit.json"
            folders = sorted({path.parent for path in self.path.glob("*/*.nc")})
            stored = self.inputs()
            # A key that an earlier release did not record cannot be held against it.
            changed = [
                key for key in inputs if not stored or stored.get(key, inputs[key]) != inputs[key]
            ]
            if folders and changed:
                conflict = f"{self.path} holds a fit of other inputs ({', '.join(changed)})"
                if not replace:
                    raise InputError(
                        f"{conflict}: choose another --out, or add --replace to move it aside"
                    )
                aside = move_aside(
                    self.path, [*folders, *(self.path / name for name in _TABLES), record]
                )
                warn(f"{conflict}; it is now in {aside}")
            for folder in (self.path, *self.path.iterdir()):
                remove_leftovers(folder)
            write_atomically(
                record, json.dumps({"format_version": FORMAT_VERSION, **inputs}, indent=2)
            )
            yield

    def sources(self) -> list[str]:
        """Return the names of the sources that have a whole result."""
        names = []
        for path in sorted(self.path.glob("*/*.nc")):
            with suppress(DamagedResultError):
                names.append(read_result(path, ()).attributes["source"])
        return list(dict.fromkeys(names))
