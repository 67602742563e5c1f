"""What the folders of a search and of a fit share: a record of their inputs and of their files.

The CSV tables are views, which nothing reads back. An edit to one would therefore be lost without
a word, so the record has each file's digest, and a file that differs is named.
"""

import codecs
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, ClassVar

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.files import digest, file_digest, locked, move_aside, write_atomically
from wdm_gb.data.readers import UNKNOWN_CLOCK, Clock
from wdm_gb.results.folders._claims import set_aside
from wdm_gb.results.folders._result_file import FORMAT_VERSION, DamagedResultError
from wdm_gb.results.folders._tables import as_csv, read_record


def content_digest(path: Path) -> str:
    """Name a file by its content. Other line ends or a byte-order mark are no change to a table."""
    if path.suffix != ".csv":
        return file_digest(path, 2**16)
    return digest(path.read_bytes().removeprefix(codecs.BOM_UTF8).replace(b"\r", b""))


def recorded_clock(folder: Path) -> Clock:
    """Return the clock of a search's or a fit's data. Up to release 1.2 none was recorded."""
    stored = read_record(folder / "search.json") or read_record(folder / "fit.json")
    return Clock(**stored["clock"]) if "clock" in stored else UNKNOWN_CLOCK


@dataclass(frozen=True)
class RecordedFolder:
    path: Path
    KIND: ClassVar[str]
    """The command that writes it."""

    @property
    def record_file(self) -> Path:
        return self.path / f"{self.KIND}.json"

    def record(self) -> dict[str, Any]:
        """Return the record, which is empty in a new folder."""
        try:
            return read_record(self.record_file)
        except DamagedResultError as error:
            raise DamagedResultError(
                f"{error}, so the inputs of this {self.KIND} are unknown. Restore that file, or "
                f"run `wdm-gb {self.KIND}` with --replace, which moves the results aside"
            ) from None

    def update_record(self, **sections: Any) -> None:
        with locked(self.path, "record"):
            record = {"format_version": FORMAT_VERSION} | self.record() | sections
            write_atomically(self.record_file, json.dumps(record, indent=2))

    def note_clock(self, clock: Clock) -> None:
        """Keep the date at which the data's clock starts. No guess replaces one that was given."""
        known = clock.origin is not None and not clock.assumed
        stored = self.record().get("clock")
        if stored != clock._asdict() and (known or stored is None):
            self.update_record(clock=clock._asdict())

    def refuse_if_it_holds(self, kind: str) -> None:
        if (self.path / f"{kind}.json").exists():
            raise InputError(
                f"{self.path} holds a {kind}, which has a catalog.csv of its own: "
                "choose another --out"
            )

    def make_room(
        self, changed: Callable[[], list[str]], results: Iterable[Path], replace: bool
    ) -> None:
        """Refuse the `results` or move them aside, if any inputs have `changed` or are unknown."""
        old = [path for path in results if path.exists()]
        try:
            keys = ", ".join(changed())
            conflict = keys and f"{self.path} holds a {self.KIND} of other inputs ({keys})"
            if not self.record_file.exists():
                conflict = (
                    f"{self.path} holds results, but no {self.record_file.name} with their inputs"
                )
        except DamagedResultError:
            if old and not replace:
                raise
            conflict = f"{self.record_file} is damaged"
        if conflict:
            set_aside(self.path, old and [*old, self.record_file], conflict, replace)
            self.record_file.unlink(missing_ok=True)

    def note_files(self, paths: Iterable[Path], forget: str = "") -> None:
        """Record some files as they are now, in place of any that match a pattern."""
        digests = {path.relative_to(self.path).as_posix(): content_digest(path) for path in paths}
        with locked(self.path, "files"):
            before = self.record().get("files", {})
            files = {k: x for k, x in before.items() if not fnmatchcase(k, forget)} | digests
            if files != before:
                self.update_record(files=files)

    def altered(self, *patterns: str) -> list[str]:
        """Return the recorded files that match any pattern, and are missing or have changed."""
        return [
            name
            for name, recorded in self.record().get("files", {}).items()
            if any(fnmatchcase(name, pattern) for pattern in patterns)
            and not ((path := self.path / name).is_file() and content_digest(path) == recorded)
        ]

    def refusal(self, name: str, state: str = "has been edited or cut short") -> InputError:
        """Return the error for a file that is not as it was written."""
        sampled = self.KIND == "search" and name.startswith(("posteriors", "catalog", "templates"))
        command = f"`wdm-gb sample {self.path}`" if sampled else f"the same `wdm-gb {self.KIND}`"
        copy = ". To work with edited rows, give a copy of them as --catalog or --start"
        return DamagedResultError(
            f"{self.path / name} {state}: run {command} again, which mends it and keeps all that "
            "is finished" + copy * (name in ("sources.csv", "templates.csv", "catalog.csv"))
        )

    def check(self, *patterns: str) -> None:
        """Refuse any of these files that has changed. Only draws are missed if they are gone."""
        for name in self.altered(*patterns):
            if (self.path / name).exists():
                raise self.refusal(name)
            if name.endswith(".nc"):
                raise self.refusal(name, "is missing")

    def write_table(
        self, name: str, rows: Sequence[Mapping[str, Any]], columns: Iterable[str] = ()
    ) -> None:
        """Write a CSV file. One that we did not leave as it is now is kept in a subfolder."""
        path, content = self.path / name, as_csv(rows, columns).encode()
        if not path.is_file() or path.read_bytes() != content:
            recorded = self.record().get("files", {}).get(name)
            earlier = self.path / "replaced-0" / name
            if path.is_file() and not recorded and not earlier.exists():
                # An earlier release kept no digests, so nobody knows whether it was edited.
                write_atomically(earlier, path.read_bytes())
            elif path.is_file() and content_digest(path) != recorded:
                aside = move_aside(self.path, [path])
                warn(f"{path} had been edited or cut short; that version is now in {aside}")
            write_atomically(path, content)
        self.note_files([path])
