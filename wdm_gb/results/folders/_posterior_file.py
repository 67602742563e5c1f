"""The posteriors of many sources in one ArviZ file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wdm_gb.lisa import ALL_PARAMETERS, Parameters, source_of
from wdm_gb.results.folders._result_file import (
    DamagedResultError,
    ResultFile,
    read_result,
    write_result,
)

ONE_CHAIN = (
    "the draws of each source form one chain, so ArviZ gives NaN for R-hat; their checks are "
    "ess_bulk and, for importance sampling, pareto_k"
)


def _blank(check: str) -> Any:
    return "" if check == "group" else np.nan


class SavedPosterior(NamedTuple):
    """One source's draws with all chains in a row, and the log prior of each."""

    name: str
    draws: Parameters
    log_prior: np.ndarray
    checks: dict[str, Any]


class Posteriors(NamedTuple):
    """Each field of `draws` has shape (chain, draw, source), and each check one value a source."""

    names: list[str]
    draws: Parameters
    checks: dict[str, np.ndarray]
    epoch: float
    log_prior: np.ndarray
    """In the shape of the draws. A change of epoch has the Jacobian 1, so it holds at any."""
    exists: np.ndarray
    """In that shape too: is the source part of this draw of its group?"""

    def of(self, index: int) -> SavedPosterior:
        """Return one source's."""
        draws = source_of({name: x[..., index].ravel() for name, x in self.draws.given().items()})
        checks = {key: values.item(index) for key, values in self.checks.items()}
        return SavedPosterior(self.names[index], draws, self.log_prior[..., index].ravel(), checks)

    def at(self, epoch: float) -> "Posteriors":
        """Return the same posteriors, described at another epoch."""
        return (
            self
            if epoch == self.epoch
            else self._replace(draws=self.draws.later(epoch - self.epoch), epoch=epoch)
        )

    @classmethod
    def joined(cls, parts: Sequence["Posteriors"]) -> "Posteriors":
        """Put parts that have one epoch side by side."""
        draws = {
            name: np.concatenate(
                [np.broadcast_to(getattr(p.draws, name), p.draws.f0.shape) for p in parts], axis=-1
            )
            for name in ALL_PARAMETERS
        }
        # A part that an earlier release wrote lacks the newer checks.
        checks = {
            key: np.concatenate(
                [p.checks.get(key, np.full(len(p.names), _blank(key))) for p in parts]
            )
            for key in dict.fromkeys(key for part in parts for key in part.checks)
        }
        return cls(
            [name for part in parts for name in part.names],
            source_of(draws),
            checks,
            parts[0].epoch,
            np.concatenate([part.log_prior for part in parts], axis=-1),
            np.concatenate([part.exists for part in parts], axis=-1),
        )


def write_posterior_file(path: Path, posteriors: Posteriors) -> None:
    """Write the groups `posterior`, `sample_stats` and `sources`, all along the axis `source`."""
    axis = {"source": posteriors.names}
    groups = {"posterior": posteriors.draws.given() | axis, "sources": posteriors.checks | axis}
    groups["sample_stats"] = {"log_prior": posteriors.log_prior, "exists": posteriors.exists} | axis
    about = {"r_hat": ONE_CHAIN} if len(posteriors.draws.f0) == 1 else {}
    write_result(path, ResultFile(groups, {"epoch": posteriors.epoch, **about}))


def names_in(path: Path) -> list[str] | None:
    """Return the sources that a file holds, or None if it is missing or cut short."""
    try:
        return read_result(path, ["sources"]).groups["sources"]["source"].tolist()
    except (DamagedResultError, KeyError):
        return None


def read_posterior_file(path: Path) -> Posteriors:
    """Undo `write_posterior_file`."""
    result = read_result(path)
    checks = dict(result.groups["sources"])
    draws = source_of(result.posterior)
    # Earlier releases stored neither.
    stats = {"log_prior": np.full(draws.f0.shape, np.nan), "exists": np.ones(draws.f0.shape, bool)}
    stats |= result.groups.get("sample_stats", {})
    names, epoch = checks.pop("source").tolist(), result.attributes["epoch"]
    return Posteriors(names, draws, checks, epoch, stats["log_prior"], stats["exists"])
