"""The posteriors of many sources in ArviZ files, along an axis `source`."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wdm_gb.lisa import ALL_PARAMETERS, Parameters, source_of
from wdm_gb.model.catalog import Posterior
from wdm_gb.results.folders._result_file import (
    BLOCK,
    DamagedResultError,
    ResultFile,
    read_result,
    write_result,
)

ONE_CHAIN = (
    "the draws of each source form one chain, so ArviZ gives NaN for R-hat; their checks are "
    "ess_bulk and, for importance sampling, pareto_k"
)


_LATER_CHECKS = {"group": ""} | dict.fromkeys(
    (
        "probability",
        "confidence",
        "snr",
        "prior_amplitude",
        "prior_tail_index",
        "fdot_error",
        *(f"template_{x}" for x in ALL_PARAMETERS),
    ),
    np.nan,
)
"""What releases 1.1 or 1.2 did not store."""


class PosteriorBatch(NamedTuple):
    """Arrays have the shape (chain, draw, source), and `checks` a row for each source, by name."""

    checks: pd.DataFrame
    draws: Parameters
    epoch: float
    log_prior: np.ndarray
    exists: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence["PosteriorBatch"]) -> "PosteriorBatch":
        """Put parts that have one epoch side by side."""
        arrays = (np.broadcast_arrays(*part.draws, part.log_prior, part.exists) for part in parts)
        *draws, log_prior, exists = (np.concatenate(x, axis=-1) for x in zip(*arrays, strict=True))
        checks = pd.concat([part.checks for part in parts])
        return cls(
            checks, source_of(Parameters(*draws)._asdict()), parts[0].epoch, log_prior, exists
        )


def write_posterior_file(path: Path, batch: PosteriorBatch) -> None:
    """Write the groups `posterior`, `sources` and `sample_stats`."""
    axis = {"source": [*batch.checks.index]}
    groups = {"posterior": batch.draws.given() | axis, "sources": {**batch.checks} | axis}
    groups["sample_stats"] = {"log_prior": batch.log_prior, "exists": batch.exists} | axis
    about = {"r_hat": ONE_CHAIN} if len(batch.draws.f0) == 1 else {}
    write_result(path, ResultFile(groups, {"epoch": batch.epoch, **about}))


def _checks(path: Path) -> pd.DataFrame:
    saved = read_result(path, ["sources"]).groups["sources"]
    names = pd.Index(saved.pop("source"), dtype=str, name="name")
    return pd.DataFrame(saved | {k: x for k, x in _LATER_CHECKS.items() if k not in saved}, names)


def _arrays(path: Path, sources: slice | None = None) -> tuple[Parameters, float, Any, Any]:
    result = read_result(path, ["posterior", "sample_stats"], sources)
    draws, stats = source_of(result.posterior), result.groups.get("sample_stats", {})
    log_prior = stats.get("log_prior", np.full(draws.f0.shape, np.nan))
    exists = stats.get("exists", np.ones(draws.f0.shape)).astype(bool)
    return draws, result.attributes["epoch"], log_prior, exists


def read_posterior_file(path: Path) -> PosteriorBatch:
    """Undo `write_posterior_file`."""
    return PosteriorBatch(_checks(path), *_arrays(path))


def names_in(path: Path) -> list[str] | None:
    """Return the sources that a file holds, or None if it is missing or damaged anywhere."""
    try:
        return [*read_posterior_file(path).checks.index]
    except (DamagedResultError, KeyError):
        return None


class PosteriorFiles(Mapping[str, Posterior]):
    """The draws in some files, read as they are asked for. The first file with a name counts.

    `checks` also has each source's `file`, as its place among the `paths`, and its `place` in that.
    """

    def __init__(self, paths: Sequence[Path]) -> None:
        self.paths = [path.absolute() for path in paths]
        parts = (_checks(path).assign(file=k) for k, path in enumerate(self.paths))
        checks = pd.concat(part.assign(place=np.arange(len(part))) for part in parts)
        self.checks = checks[~checks.index.duplicated()]
        self._places = dict(
            zip(self.checks.index, self.checks[["file", "place"]].to_numpy().tolist(), strict=True)
        )
        self._block: tuple[Any, Any] = None, None

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __contains__(self, name: object) -> bool:
        return name in self._places

    def __getitem__(self, name: str) -> Posterior:
        file, place = self._places[name]
        first, index = place - place % BLOCK, place % BLOCK
        if self._block[0] != (file, first):
            self._block = (file, first), _arrays(self.paths[file], slice(first, first + BLOCK))
        draws, epoch, log_prior, exists = self._block[1]
        own = source_of({key: x[..., index].ravel() for key, x in draws.given().items()})
        return Posterior(own, epoch, log_prior[..., index].ravel(), exists[..., index].ravel())
