"""What `sample` saves of one row, however its draws were made."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from wdm_gb.lisa import ALL_PARAMETERS, Parameters, stacked
from wdm_gb.model.catalog import joined_flags
from wdm_gb.results.folders import PosteriorBatch

DRAWS = 500
"""Kept of each source, unless it is named."""
OUT_OF_BUDGET = "out of budget: the sampler did not converge in the work that one source may take"


class Checks(NamedTuple):
    """Rows of one `group` have joint draws."""

    method: str
    flags: str = ""
    snr_marginalised: float = math.nan
    log_bayes_factor: float = math.nan
    neighbours: int = 0
    pareto_k: float = math.nan
    ess_bulk: float = math.nan
    r_hat: float = math.nan
    divergences: int = 0
    prior_amplitude: float = math.nan
    prior_tail_index: float = math.nan
    group: str = ""
    fdot_error: float = math.nan
    """What the data alone would give, where the draws have the population's prior."""

    def flagged(self, flag: str) -> "Checks":
        """Return the checks with one flag more, unless that is empty."""
        return self._replace(flags=joined_flags(self.flags, flag))


class Drawn(NamedTuple):
    """A row's draws at the start of the data. Arrays have the shape (chain, draw)."""

    draws: Parameters
    log_prior: np.ndarray
    exists: np.ndarray
    checks: Checks


class Revision(NamedTuple):
    """What a reversible-jump chain says of a row. NaN stands for the search's own value."""

    probability: float = math.nan
    confidence: float = math.nan
    snr: float = math.nan
    template: Parameters = Parameters(*[math.nan] * len(ALL_PARAMETERS))

    def columns(self) -> dict[str, float]:
        """Return all by the names that a file of posteriors has."""
        values = {f"template_{name}": getattr(self.template, name) for name in ALL_PARAMETERS}
        return {name: getattr(self, name) for name in self._fields[:3]} | values


def as_posteriors(
    names: list[str], drawn: Sequence[Drawn], revisions: Sequence[Revision], epoch: float
) -> PosteriorBatch:
    """Put some rows side by side."""
    rows = [
        one.checks._asdict() | each.columns() for one, each in zip(drawn, revisions, strict=True)
    ]
    return PosteriorBatch(
        pd.DataFrame(rows, names),
        stacked([each.draws for each in drawn]),
        epoch,
        np.stack([each.log_prior for each in drawn], axis=-1),
        np.stack([each.exists for each in drawn], axis=-1),
    )
