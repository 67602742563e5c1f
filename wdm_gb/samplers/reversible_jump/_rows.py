"""Sort a chain's draws, whose binaries have no labels, into the rows of a catalogue.

A row is a template. In each draw it takes the binary that overlaps it most, if that is over 0.5 and
no surer row has taken it. Its *probability* is the share of the draws in which it gets one, and its
*confidence* the share in which the overlap is over 0.9, so that the template would be matched.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import joint_fit
from wdm_gb.model.thresholds import GHOST_OVERLAP, MATCHED_OVERLAP
from wdm_gb.samplers.reversible_jump._chain import Draws
from wdm_gb.samplers.reversible_jump._groups import Group
from wdm_gb.samplers.reversible_jump._tuning import LEAST_PROBABILITY

_SEED_DRAWS = 30
"""The binaries of so many draws are tried as templates."""
_SOFTNESS = 0.04
"""In overlap; it smooths the count of the matches that a template is chosen by."""
_TEMPLATE_SNR = 100.0
"""A mean signal is fitted as if it were so loud that the prior, which it has felt, has no say."""


class Row(NamedTuple):
    """The `template` has the id of the search's row, or 0 if this one is new."""

    template: Binaries
    confidence: float
    exists: np.ndarray
    """For each draw."""
    binaries: Binaries
    """Those of the draws in which it exists."""

    @property
    def probability(self) -> float:
        return float(self.exists.mean())


def _matches(overlaps: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh((overlaps - MATCHED_OVERLAP) / (2 * _SOFTNESS))


class Sorter:
    """Hands out the binaries of some draws. Those that are `free` belong to no row yet."""

    def __init__(self, group: Group, draws: Draws) -> None:
        self._group, self._draws, in_units = group, draws, Binaries(draws.rows)
        self.binaries = in_units.replace(amplitudes=group.unit * in_units.amplitudes)
        self._snr = np.linalg.norm(draws.signals, axis=1)
        self.signals, self.free = draws.signals / self._snr[:, None], np.ones(len(self._snr), bool)

    def centred(self, seed: int) -> Binaries:
        """Return the template that matches most of the free binaries near one of them."""
        signal = self.signals[seed]
        for _ in range(3):
            weights = self.free * _matches(self.signals @ signal + _SOFTNESS)
            signal = weights @ self.signals
            signal /= np.linalg.norm(signal)
        patch = self._group.patch
        patch = patch._replace(data=_TEMPLATE_SNR * signal.reshape(patch.data.shape))
        fit = joint_fit(self.binaries[seed], patch, self._group.model.prior.widened(), steps=8)
        scale = weights @ self._snr / weights.sum() / fit.snr[0]
        return fit.binaries[0].replace(amplitudes=scale * fit.binaries[0].amplitudes, curvature=0)

    def row(self, template: Binaries) -> Row:
        """Give a template its binaries, which no later one can take."""
        overlaps = self.free * (self.signals @ self._group.unit_signals(template)[0])
        near = np.flatnonzero(overlaps > GHOST_OVERLAP)
        near = near[np.argsort(-overlaps[near], kind="stable")]
        draws, first = np.unique(self._draws.draw[near], return_index=True)
        taken, exists = near[first], np.isin(np.arange(self._draws.size), draws)
        self.free[taken] = False
        confidence = np.sum(overlaps[taken] > MATCHED_OVERLAP) / self._draws.size
        return Row(template, float(confidence), exists, self.binaries[taken])


def sort_into_rows(group: Group, draws: Draws) -> list[Row]:
    """Return a row for each of the search's, in their order, and then the new ones."""
    sorter, rows, count = Sorter(group, draws), list[Row](), draws.size
    seeds = np.flatnonzero(draws.draw % max(count // _SEED_DRAWS, 1) == 0)
    overlaps = sorter.signals[seeds] @ sorter.signals.T
    matches, alike = _matches(overlaps + _SOFTNESS), overlaps > GHOST_OVERLAP
    while True:
        common = np.sum(alike & sorter.free, axis=1) > LEAST_PROBABILITY * count
        if not np.any(open_seeds := common & sorter.free[seeds]):
            break
        seed = seeds[np.argmax(np.where(open_seeds, matches @ sorter.free, -1))]
        rows.append(sorter.row(sorter.centred(seed)))
        sorter.free[seed] = False

    heirs = dict[int, int]()
    if rows:
        templates = Binaries.joined(*(row.template for row in rows))
        likeness = group.likeness(templates)
        pairs = linear_sum_assignment(likeness * (likeness > GHOST_OVERLAP), maximize=True)
        heirs = {old: new for old, new in np.transpose(pairs) if likeness[old, new] > GHOST_OVERLAP}
    continued = [
        rows[heirs[index]]._replace(template=Binaries(rows[heirs[index]].template.rows, old.ids))
        if index in heirs
        else sorter.row(old)
        for index, old in enumerate(group.rows)
    ]
    return continued + [row for index, row in enumerate(rows) if index not in heirs.values()]
