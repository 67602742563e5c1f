"""Gibbs steps over all binaries of a band, one cell of frequency and drift at a time.

A cell's chain sees the residual with its own binaries put back. Every step leaves the posterior
unchanged, because nothing that steers it depends on the binaries that it moves:

- The cells are cut at random, anew in each sweep.
- An empty cell is visited only with a chance ε, and its chain weights the empty state by ε.
- A scan frees each binary with a chance p, which makes those a Poisson process of p times the
  density. It looks at the data less the others, where missing binaries stand out.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wdm_gb.lisa import modulation_bins
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import Patch, Scanner, WeightedBand, joint_fit, patch_size
from wdm_gb.model.population import (
    LEAST_CURVATURE_BY_SNR,
    AmplitudePrior,
    fastest_drift,
    inspiral_curvature,
)
from wdm_gb.samplers.reversible_jump._chain import Draws, Lengths, run_chains
from wdm_gb.samplers.reversible_jump._jumps import Proposals
from wdm_gb.samplers.reversible_jump._state import Model
from wdm_gb.samplers.reversible_jump._tuning import (
    CELL_JUMPS,
    CELL_SWEEPS,
    FREED_SHARES,
    HINTS,
    LEAST_HINT_SCORE,
    LEAST_VISITED,
    MOST_IN_CELL,
    SCANNED_WIDTHS,
    VISITS_PER_EXPECTED,
)

_LEAST_WIDTH, _LEAST_DRIFT = 8.0, 8.0
"""Of a cell, in bins."""
_USUAL_SNR = 30.0


def is_curved(frequency: float, duration: float) -> bool:
    """Could the fddot of a usual binary matter at this frequency in Hz?"""
    most = inspiral_curvature(frequency * duration, fastest_drift(frequency, duration))
    return bool(most * _USUAL_SNR > LEAST_CURVATURE_BY_SNR)


def cell_width(frequency: float, duration: float) -> float:
    """Return that of a cell in bins: a third of a signal's, so that its patch is not much wider."""
    return max(2 / 3 * modulation_bins(frequency, duration), _LEAST_WIDTH)


class Members(NamedTuple):
    """Binaries, and for each the log σ and c of its amplitudes' prior. σ is a strain."""

    binaries: Binaries
    scales: np.ndarray

    @classmethod
    def joined(cls, *parts: "Members") -> "Members":
        """Return all of the parts, by rising frequency."""
        rows = np.concatenate([part.binaries.table for part in parts])
        every = cls(Binaries(rows), np.concatenate([part.scales for part in parts]))
        return every.take(np.argsort(every.binaries.frequency, kind="stable"))

    def take(self, chosen: np.ndarray | slice) -> "Members":
        return Members(self.binaries[chosen], self.scales[chosen])

    def between(self, low: float, high: float) -> "Members":
        """Return those whose frequencies lie between two bins; all must be in order."""
        return self.take(slice(*np.searchsorted(self.binaries.frequency, [low, high])))


class CellSampler:
    """Moves the binaries between two `ends` in bins, and keeps the band's residual up to date.

    The `amplitudes` are in units of the strain `unit`.
    """

    def __init__(
        self,
        band: WeightedBand,
        ends: tuple[float, float],
        amplitudes: AmplitudePrior,
        unit: float,
        rng: np.random.Generator,
    ) -> None:
        self._band, self._ends, self._amplitudes = band, ends, amplitudes
        self._unit, self._rng = unit, rng
        self._modulation = modulation_bins(band.frequency, band.duration)
        self._curved = is_curved(band.frequency, band.duration)
        self._unhinted: dict[int, Proposals] = {}

    def _edges(self, width: float) -> np.ndarray:
        low, high = self._ends
        return np.r_[low, np.arange(low + width * self._rng.random(), high, width), high]

    def _usual_drift(self) -> float:
        return max(self._modulation, _LEAST_DRIFT) * (1 + self._rng.random())

    def _patch(self, bounds: np.ndarray, members: Members) -> tuple[Patch, np.ndarray]:
        """Return a cell's data with its members put back, and their signal."""
        bins = bounds[1] - bounds[0] + 2 * self._modulation + np.abs(bounds[2:]).max() + 8
        patch = self._band.residual_patch((bounds[0] + bounds[1]) / 2, patch_size(bins))
        if not len(members.binaries):
            return patch, np.zeros_like(patch.data)
        signal = self._band.whitened(members.binaries, patch)
        return patch._replace(data=patch.data + signal), signal

    def _model(self, patch: Patch, bounds: np.ndarray, share: float, chance: float) -> Model:
        prior = self._band.prior
        return Model(
            patch._replace(root=self._unit * patch.root),
            np.empty((0, patch.data.size)),
            prior._replace(log_density=prior.log_density + math.log(share)),
            self._amplitudes,
            bounds,
            MOST_IN_CELL,
            self._curved,
            math.log(chance) if chance else -math.inf,
        )

    def _moved(
        self, old: Members, model: Model, proposals: Proposals, patch: Patch, signal: np.ndarray
    ) -> Members:
        bounds, to_strain = model.bounds, np.array([math.log(self._unit), 0])
        expected = math.exp(model.prior.log_density) * (bounds[1] - bounds[0])
        jumps = 2 + round(CELL_JUMPS * (min(expected, MOST_IN_CELL) + len(proposals.hints)))
        start = Draws.of(old.binaries, old.scales - to_strain)
        draw = run_chains(model, proposals, start, Lengths(1, CELL_SWEEPS - 1, 1, jumps), self._rng)
        new = Binaries(draw.rows)
        new = new.replace(amplitudes=self._unit * new.amplitudes)
        change = draw.signals.sum(axis=0).reshape(signal.shape) - signal
        self._band.exchange(old.binaries, new, patch, change)
        return Members(new, draw.scales + to_strain)

    def _cells(self, members: Members) -> Iterator[tuple[np.ndarray, Members, float]]:
        """Yield the bounds of the cells to visit, their members, and ε."""
        width = cell_width(self._band.frequency, self._band.duration)
        edges, usual = self._edges(width), self._usual_drift()
        expected = math.exp(self._band.prior.log_density) * width
        chance = min(max(VISITS_PER_EXPECTED * expected, LEAST_VISITED), 1)
        # Faster drifts have cells that double in size. Those are entered, but never by a birth.
        drifts = members.binaries.drift
        levels = np.sign(drifts) * np.ceil(np.log2(np.maximum(np.abs(drifts) / usual, 1)))
        places = np.searchsorted(edges, members.binaries.frequency, "right") - 1
        lucky = np.flatnonzero(self._rng.random(edges.size - 1) < chance)
        cells = {*zip(places.tolist(), levels.tolist(), strict=True), *((k, 0) for k in lucky)}
        for place, level in sorted(cells):
            outer = math.copysign(usual * 2 ** abs(level), level)
            bounds = np.array(
                [*edges[place : place + 2], *sorted([outer, outer / 2 if level else -outer])]
            )
            yield bounds, members.take((places == place) & (levels == level)), chance * (not level)

    def sweep(self, members: Members) -> Members:
        """Give every binary a few steps, with births, deaths and splits around it."""
        moved = [members.take(slice(0))]
        for bounds, own, chance in self._cells(members):
            patch, signal = self._patch(bounds, own)
            model, size = self._model(patch, bounds, 1, chance), patch.grid.clock.size
            if size not in self._unhinted:
                self._unhinted[size] = Proposals.of(model, Binaries.blank(), np.zeros(0))
            moved.append(self._moved(own, model, self._unhinted[size], patch, signal))
        return Members.joined(*moved)

    def scan(self, members: Members) -> Members:
        """Propose births at the peaks of the F-statistic, and the deaths that undo them."""
        band, rng = self._band, self._rng
        scanner, usual = Scanner(band), self._usual_drift()
        drifts = [each for each in scanner.drifts if abs(each.bins) < usual]
        share = math.exp(rng.uniform(*np.log(FREED_SHARES)))
        is_free = (rng.random(len(members.binaries)) < share) & (
            np.abs(members.binaries.drift) < usual
        )
        moved, free = [members.take(~is_free)], members.take(is_free)
        edges = self._edges(SCANNED_WIDTHS * cell_width(band.frequency, band.duration))
        for ends in pairwise(edges):
            own, bounds = free.between(*ends), np.array([*ends, -usual, usual])
            patch, signal = self._patch(bounds, own)
            peaks, scores = scanner.scan(patch, patch.data, ends, drifts)
            peaks = peaks[scores > LEAST_HINT_SCORE][:HINTS]
            if fits := [joint_fit(peak, patch, band.prior, steps=3) for peak in peaks]:
                model = self._model(patch, bounds, share, 1)
                hints = Binaries.joined(*(fit.binaries for fit in fits))
                snr = np.maximum([fit.snr[0] for fit in fits], 3.0)
                own = self._moved(own, model, Proposals.of(model, hints, snr), patch, signal)
            moved.append(own)
        return Members.joined(*moved)
