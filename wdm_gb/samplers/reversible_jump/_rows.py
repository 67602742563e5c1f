"""Sort a chain's draws, whose binaries have no labels, into the rows of a catalogue.

A row is a template. In each draw it takes the binary that overlaps it most, if that is over 0.5 and
no surer row has taken it. Its *probability* is the share of the draws that have such a binary,
taken or not. Its *confidence* is the share in which its own overlaps it by over 0.9, so that the
template would be matched.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import Patch, joint_fit, own_signals
from wdm_gb.model.population import LEAST_CURVATURE_BY_SNR, LocalPrior, inspiral_curvature
from wdm_gb.model.thresholds import CONFIDENT, GHOST_OVERLAP, MATCHED_OVERLAP
from wdm_gb.samplers._mixing import bulk_ess
from wdm_gb.samplers.reversible_jump._chain import Draws
from wdm_gb.samplers.reversible_jump._groups import Group
from wdm_gb.samplers.reversible_jump._tuning import LEAST_PROBABILITY

_SEED_DRAWS, _VOTING_DRAWS = 25, 125
"""The binaries of so many draws are tried as templates, and those of so many choose among them."""
_SOFTNESS = 0.04
"""In overlap; it smooths the count of the matches that a template is chosen by."""
_TEMPLATE_SNR = 100.0
"""A mean signal is fitted as if it were so loud that the prior, which it has felt, has no say."""


@dataclass(frozen=True)
class Row:
    """The `template` has the id of the search's row, or 0 if this one is new."""

    template: Binaries
    probability: float
    confidence: float
    exists: np.ndarray
    """For each draw: has the row got a binary?"""
    binaries: Binaries
    """Those of the draws in which it exists."""

    @cached_property
    def ess(self) -> float:
        """The least effective sample size of the frequency, the drift, the amplitude and dec."""
        strain = np.sqrt(np.abs(self.binaries.circular)).sum(axis=1)
        series = np.array([self.binaries.frequency, self.binaries.drift, strain, self.binaries.dec])
        return float(bulk_ess(series[:, None]).min())

    def in_every_draw(self, rng: np.random.Generator) -> Binaries:
        """Return its binaries, with one of them standing in wherever the row does not exist."""
        stand_ins = rng.integers(len(self.binaries), size=self.exists.size)
        return self.binaries[np.where(self.exists, np.cumsum(self.exists) - 1, stand_ins)]


def _matches(overlaps: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh((overlaps - MATCHED_OVERLAP) / (2 * _SOFTNESS))


class Sorter:
    """Hands out the binaries of some draws. Those that are `free` belong to no row yet."""

    def __init__(self, patch: Patch, prior: LocalPrior, draws: Draws, unit: float = 1.0) -> None:
        self._patch, self._prior, self._draws, in_units = patch, prior, draws, Binaries(draws.rows)
        self.binaries = in_units.replace(amplitudes=unit * in_units.amplitudes)
        self._snr = np.sqrt(np.vecdot(draws.signals, draws.signals))
        self.free = np.ones(len(self._snr), bool)

    def _unit_signals(self, chosen: Any) -> np.ndarray:
        return self._draws.signals[chosen] / self._snr[chosen, None]

    def _overlaps(self, signal: np.ndarray) -> np.ndarray:
        return self._draws.signals @ signal / (self._snr * np.linalg.norm(signal))

    def _in_some_draws(self, count: int) -> tuple[np.ndarray, int]:
        """Return the binaries of about so many draws, and the number of those draws."""
        every = max(self._draws.size // count, 1)
        return np.flatnonzero(self._draws.draw % every == 0), -(-self._draws.size // every)

    @classmethod
    def of(cls, group: Group, draws: Draws) -> "Sorter":
        return cls(group.patch, group.model.prior, draws, group.unit)

    def centred(self, seed: int) -> Binaries:
        """Return the template that matches most of the free binaries near one of them."""
        signal = self._unit_signals(seed)
        near = np.flatnonzero(self.free & (self._overlaps(signal) > GHOST_OVERLAP))
        signals, snrs = self._draws.signals[near], self._snr[near]
        for _ in range(3):
            weights = _matches(signals @ signal / snrs + _SOFTNESS)
            signal = weights / snrs @ signals
            signal /= np.linalg.norm(signal)
        patch = self._patch._replace(data=_TEMPLATE_SNR * signal.reshape(self._patch.data.shape))
        fit = joint_fit(self.binaries[seed], patch, self._prior.widened(), steps=8)
        template, snr = fit.binaries[0], weights @ snrs / weights.sum()
        usual = inspiral_curvature(template.frequency, template.drift)
        is_curved = self.binaries[seed].curvature and usual * snr > LEAST_CURVATURE_BY_SNR
        return template.replace(
            amplitudes=snr / fit.snr[0] * template.amplitudes,
            curvature=template.curvature if is_curved else 0,
        )

    def row(self, template: Binaries) -> Row:
        """Give a template its binaries, which no later one can take."""
        overlaps = self._overlaps(own_signals(template, self._patch).ravel())
        near = np.flatnonzero(self.free & (overlaps > GHOST_OVERLAP))
        near = near[np.argsort(-overlaps[near], kind="stable")]
        draws, first = np.unique(self._draws.draw[near], return_index=True)
        taken, exists = near[first], np.bincount(draws, minlength=self._draws.size) > 0
        self.free[taken] = False
        confidence = np.sum(overlaps[taken] > MATCHED_OVERLAP) / self._draws.size
        # A row that seldom gets a binary of its own only repeats a surer row, and counts no others.
        counted = draws if exists.mean() < CONFIDENT else self._draws.draw[overlaps > GHOST_OVERLAP]
        probability = np.count_nonzero(np.bincount(counted)) / self._draws.size
        return Row(template, probability, float(confidence), exists, self.binaries[taken])

    def common_rows(self) -> list[Row]:
        """Return a row for each binary that many draws have, the surest first."""
        rows, seeds = list[Row](), self._in_some_draws(_SEED_DRAWS)[0]
        voters, count = self._in_some_draws(_VOTING_DRAWS)
        overlaps = self._unit_signals(seeds) @ self._unit_signals(voters).T
        matches, alike = _matches(overlaps + _SOFTNESS), overlaps > GHOST_OVERLAP
        while True:
            common = np.sum(alike & self.free[voters], axis=1) > LEAST_PROBABILITY * count
            if not np.any(open_seeds := common & self.free[seeds]):
                return rows
            seed = seeds[np.argmax(np.where(open_seeds, matches @ self.free[voters], -1))]
            rows.append(self.row(self.centred(seed)))
            self.free[seed] = False


def sort_into_rows(group: Group, draws: Draws) -> list[Row]:
    """Return a row for each of the search's, in their order, and then the new ones."""
    rows = (sorter := Sorter.of(group, draws)).common_rows()
    heirs = dict[int, int]()
    if rows:
        templates = Binaries.joined(*(row.template for row in rows))
        likeness = group.likeness(templates)
        pairs = linear_sum_assignment(likeness * (likeness > GHOST_OVERLAP), maximize=True)
        heirs = {old: new for old, new in np.transpose(pairs) if likeness[old, new] > GHOST_OVERLAP}
    continued = [
        replace(rows[heirs[index]], template=Binaries(rows[heirs[index]].template.rows, old.ids))
        if index in heirs
        else sorter.row(old)
        for index, old in enumerate(group.rows)
    ]
    return continued + [row for index, row in enumerate(rows) if index not in heirs.values()]
