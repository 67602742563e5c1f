"""A search's output folder: its results, and under work/ what lets it resume."""

import fcntl
import json
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.files import locked, move_aside, write_atomically
from wdm_gb.lisa import PARAMETERS
from wdm_gb.results.folders._arrays import read_arrays
from wdm_gb.results.folders._result_file import FORMAT_VERSION, check_format_version
from wdm_gb.results.folders._tables import read_record

if TYPE_CHECKING:
    import pandas as pd

_FIRST_COLUMNS = ("name", *PARAMETERS, "epoch", "snr", "confidence")
SOURCE_COLUMNS = (*_FIRST_COLUMNS, "fddot", "flags", "parent")
CONFIDENT = 0.5
"""A source counts as found from this confidence up."""
SEARCH_FIGURES = ("spectrum", "sky", "amplitudes", "noise_map")
_RESULTS = (
    "work",
    "sources.csv",
    "residual.h5",
    "noise.h5",
    "noise.csv",
    "glitches.csv",
    "transients.csv",
    "unexplained.csv",
    "score.json",
    "matches.csv",
    "catalog.csv",
    "templates.csv",
    "catalog.html",
    "counterparts.csv",
    "posteriors",
    "corners",
    "coverage.json",
)


@dataclass(frozen=True)
class SearchFolder:
    path: Path

    @property
    def record_file(self) -> Path:
        return self.path / "search.json"

    @property
    def prepared_file(self) -> Path:
        return self.path / "work" / "prepared.h5"

    @property
    def revised_file(self) -> Path:
        return self.path / "work" / "revised.h5"

    @property
    def found_file(self) -> Path:
        return self.path / "work" / "found.h5"

    @property
    def posteriors(self) -> Path:
        return self.path / "posteriors"

    @property
    def sampled_tables(self) -> list[Path]:
        """Those that `sample` has written."""
        return [p for name in ("catalog.csv", "templates.csv") if (p := self.path / name).exists()]

    @property
    def stationary(self) -> bool:
        """Did the search take the noise as constant in time?"""
        return self.record()["inputs"]["domain"] == "frequency"

    def sources(self) -> "pd.DataFrame":
        """Return sources.csv; that of release 1.1 gets the columns that it lacks."""
        from wdm_gb.results.folders._summaries import read_saved_table

        table = read_saved_table(self.path / "sources.csv", _FIRST_COLUMNS)
        table = table.reindex(columns=list(dict.fromkeys([*table, *SOURCE_COLUMNS])))
        table = table.astype({"flags": object, "parent": object})
        return table.fillna({"fddot": 0.0, "flags": "", "parent": ""})

    def sampled_flags(self) -> dict[str, str]:
        """Return by name the flags of catalog.csv, if there is one."""
        from wdm_gb.results.folders._summaries import read_saved_table

        if not (path := self.path / "catalog.csv").is_file():
            return {}
        table = read_saved_table(path, ["name", "flags"]).dropna(subset=["flags"])
        return dict(zip(table["name"], table["flags"], strict=True))

    def results(self) -> list[Path]:
        """Return the absolute paths of all that a search may write over or move aside."""
        return [(self.path / name).resolve() for name in _RESULTS]

    def band_file(self, stage: int, band: int) -> Path:
        return self.path / "work" / f"stage-{stage + 1}" / f"band-{band:04d}.h5"

    def injection_file(self, number: int) -> Path:
        return self.path / "work" / "injections" / f"round-{number:04d}.h5"

    def record(self) -> dict[str, Any]:
        """Return the search's `inputs` and, once it has finished, its `outcome`."""
        record = read_record(self.record_file)
        check_format_version(self.record_file, record.get("format_version", 0))
        return record

    def write_record(self, **sections: Any) -> None:
        write_atomically(
            self.record_file, json.dumps({"format_version": FORMAT_VERSION, **sections}, indent=2)
        )

    def finished(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the outcome and the arrays of noise.h5, refusing a folder that lacks them."""
        outcome, arrays = self.record().get("outcome"), read_arrays(self.path / "noise.h5")
        if not (outcome and arrays and (self.path / "sources.csv").is_file()):
            raise InputError(
                f"{self.path} holds no finished search: run `wdm-gb search DATA --out {self.path}`"
            )
        return outcome, arrays

    @contextmanager
    def claimed(self, inputs: Mapping[str, Any], replace: bool) -> Iterator[None]:
        """Hold the folder for a search of these inputs, beside other jobs of the same search."""
        with ExitStack() as running:
            with locked(self.path, "claim"):
                stored = self.record().get("inputs", {})
                keys = {**inputs, **stored}
                if changed := [key for key in keys if stored.get(key) != inputs.get(key)]:
                    self._set_aside(changed, replace)
                    self.write_record(inputs=inputs)
                running.enter_context(locked(self.path, "running", fcntl.LOCK_SH))
            yield

    def _set_aside(self, changed: list[str], replace: bool) -> None:
        figures = [
            f"{name}.{suffix}"
            for name in (*SEARCH_FIGURES, "score", "coverage")
            for suffix in ("png", "pdf")
        ]
        old = [path for name in (*_RESULTS, *figures) if (path := self.path / name).exists()]
        conflict = f"{self.path} holds a search of other inputs ({', '.join(changed)})"
        if old and not replace:
            raise InputError(f"{conflict}: choose another --out, or add --replace to move it aside")
        try:
            with locked(self.path, "running", fcntl.LOCK_EX | fcntl.LOCK_NB):
                if old:
                    warn(
                        f"{conflict}; it is now in "
                        f"{move_aside(self.path, [*old, self.record_file])}"
                    )
        except BlockingIOError:
            raise InputError(f"{conflict}, which is still going") from None
