"""Run a group's chain for as long as it needs, and return its rows with their joint draws.

The number of binaries is drawn under the population's prior, which tells real binaries from noise.
The saved draws then branch off from that chain under a plainer one: see `Group.released`.
"""

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import joint_fit, own_signals, variance_inflation
from wdm_gb.model.thresholds import (
    BLENDED,
    CONFIDENT,
    LISTED_CONFIDENCE,
    LISTED_SNR,
    MATCHED_OVERLAP,
)
from wdm_gb.samplers.reversible_jump._annealing import annealed
from wdm_gb.samplers.reversible_jump._chain import Draws, Lengths, run_chains
from wdm_gb.samplers.reversible_jump._groups import Group
from wdm_gb.samplers.reversible_jump._rows import Row, Sorter, sort_into_rows
from wdm_gb.samplers.reversible_jump._tuning import (
    BRANCH_WARMUP,
    BRANCHES,
    CHAIN_DRAWS,
    COMPANION_BINS,
    COMPANION_SHARE,
    JUMPS_PER_ROW,
    LEAST_ESS,
    LEAST_SHARE,
    THINNINGS,
    WARMUP_SWEEPS,
)


class JointDraws(NamedTuple):
    """Draw k of all rows is one state of the chain. An absent row has a stand-in draw."""

    binaries: Binaries
    exists: np.ndarray
    log_prior: np.ndarray
    ess: float

    @property
    def reliable(self) -> bool:
        return self.ess >= LEAST_ESS


def _worth_listing(group: Group, row: Row) -> bool:
    """A new row must be likely, and meet the search's terms. The others are part of the noise."""
    snr = np.linalg.norm(own_signals(row.template, group.patch))
    clear = snr >= LISTED_SNR or row.confidence >= LISTED_CONFIDENCE
    return bool(row.template.ids) or (row.probability > CONFIDENT and bool(clear))


def _needs_joint_draws(group: Group, rows: list[Row], draws: Draws) -> bool:
    likely = [row for row in rows if row.probability > LEAST_SHARE]
    templates = Binaries.joined(*(row.template for row in rows))
    if len(likely) != len(rows) or len(rows) != len(group.rows):
        return True
    if np.any(np.diag(group.likeness(templates)) < MATCHED_OVERLAP):
        return True
    apart = np.abs(Binaries(draws.rows).frequency[:, None] - templates.frequency).min(axis=1)
    companions = np.sum(apart < COMPANION_BINS) - sum(len(row.binaries) for row in rows)
    fit = joint_fit(templates, group.patch, group.model.prior, steps=0)
    return companions > COMPANION_SHARE * draws.size or variance_inflation(fit).max() > BLENDED


def _joint_draws(
    group: Group, rows: list[Row], chain: Draws, count: int, rng: np.random.Generator
) -> list[JointDraws | None]:
    group = group.released
    starts = chain.thinned(chain.size // BRANCHES)
    lengths = Lengths(count // BRANCHES, BRANCH_WARMUP, 1, 0)
    sorter = Sorter.of(group, run_chains(group.model, group.proposals, starts, lengths, rng))
    joints: list[JointDraws | None] = [None] * len(rows)
    for index in np.argsort([-row.confidence for row in rows], kind="stable"):
        if (row := sorter.row(rows[index].template)).probability >= LEAST_SHARE:
            binaries = row.in_every_draw(rng)
            joints[index] = JointDraws(binaries, row.exists, group.log_prior(binaries), row.ess)
    return joints


def _ever_longer_runs(group: Group, rng: np.random.Generator) -> Iterator[tuple[list[Row], Draws]]:
    """Yield each run's rows and draws. A run starts from the end of the one before, annealed."""
    start, jumps = group.start, JUMPS_PER_ROW * len(group.rows) + 1
    # Most lone rows only need to be confirmed.
    size = CHAIN_DRAWS // 2 if len(group.rows) == 1 else CHAIN_DRAWS
    for thinning in THINNINGS:
        lengths = Lengths(size, WARMUP_SWEEPS, thinning, jumps)
        draws = run_chains(group.model, group.proposals, start, lengths, rng)
        yield [row for row in sort_into_rows(group, draws) if _worth_listing(group, row)], draws
        start, size = annealed(group, draws, jumps, rng), CHAIN_DRAWS


def sample_group(
    group: Group, count: int, rng: np.random.Generator
) -> tuple[list[Row], list[JointDraws | None]]:
    """Return the rows, and `count` draws of each; None for a row that is better sampled alone."""
    for runs, (rows, chain) in enumerate(_ever_longer_runs(group, rng), start=1):
        if not _needs_joint_draws(group, rows, chain):
            return rows, [None] * len(rows)
        likely = [row.probability > CONFIDENT for row in rows]
        # It takes a run more to overrule the search on the number of binaries.
        fewest_runs, most_runs = (1, 2) if sum(likely) == len(group.rows) else (2, 3)
        if runs >= fewest_runs:
            joints = _joint_draws(group, rows, chain, count, rng)
            if runs >= most_runs or all(not x or x.reliable for x in compress(joints, likely)):
                break
    return rows, joints
