"""Cut a band's rows into groups, and set up the chain of each."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from wdm_gb.lisa import modulation_bins
from wdm_gb.lisa.binaries import Binaries, linear_modes
from wdm_gb.model.crowded_band import (
    NONE_FOUND,
    CrowdedBand,
    Patch,
    Scanner,
    among_neighbours,
    doppler_free,
    face_on_snr,
    joint_fit,
    neighbours_of,
    own_signals,
    patch_size,
)
from wdm_gb.model.population import (
    LEAST_SNR,
    AmplitudePrior,
    LogLogistic,
    log_amplitudes_prior,
    share_above,
    sky_densities,
)
from wdm_gb.model.thresholds import ALIAS_BINS, SURE_SNR
from wdm_gb.samplers.reversible_jump._chain import Draws
from wdm_gb.samplers.reversible_jump._jumps import Proposals
from wdm_gb.samplers.reversible_jump._products import LANES
from wdm_gb.samplers.reversible_jump._state import Model
from wdm_gb.samplers.reversible_jump._tuning import (
    DRIFT_MARGIN,
    GAP_BINS,
    HINTS,
    HINTS_PER_ROW,
    MOST_NEW,
    MOST_ROWS,
)

_NEGLIGIBLE = 0.01
"""A share of the power of the group's likely signals that the neighbours could imitate."""


def split_into_groups(binaries: Binaries) -> list[Binaries]:
    """Cut at the widest gaps in frequency, until every group is narrow and small enough."""
    binaries = binaries.by_frequency()
    gaps = np.diff(binaries.frequency)
    if not gaps.size or (gaps.max() < GAP_BINS and len(binaries) <= MOST_ROWS):
        return [binaries] if len(binaries) else []
    cuts = 1 + np.flatnonzero(gaps >= min(gaps.max(), GAP_BINS))
    parts = np.split(np.arange(len(binaries)), cuts)
    return [group for part in parts for group in split_into_groups(binaries[part])]


def likely_scales(binaries: Binaries, unit: float, least: float | np.ndarray) -> np.ndarray:
    """Return a log σ and a c for each, to start a chain from. σ is in some `unit` of strain."""
    roots = np.sqrt(np.abs(binaries.circular) / unit)
    strain = np.maximum(roots.sum(axis=1) ** 2, 1.1 * least)
    return np.column_stack([np.log(strain), 0.8 * (roots @ [1, -1]) / roots.sum(axis=1)])


class BandPrior(NamedTuple):
    """The prior on the strain of all a band's binaries, and how many in a bin are loud."""

    strain: LogLogistic
    loud_density: float

    @classmethod
    def of(cls, crowd: CrowdedBand, strain: LogLogistic) -> "BandPrior":
        loud = np.sum(crowd.snr(crowd.binaries) > SURE_SNR) + NONE_FOUND
        return cls(strain, loud / len(crowd.active))


class Group(NamedTuple):
    """Some `rows` of the search, with all that their chain needs. `unit` is that of the strain."""

    rows: Binaries
    model: Model
    proposals: Proposals
    unit: float

    @classmethod
    def of(cls, crowd: CrowdedBand, scanner: Scanner, rows: Binaries, prior: BandPrior) -> "Group":
        """Set the rows free, and marginalise the other sources around them."""
        ends = np.array([rows.frequency.min() - ALIAS_BINS, rows.frequency.max() + ALIAS_BINS])
        drifts = np.array([rows.drift.min() - DRIFT_MARGIN, rows.drift.max() + DRIFT_MARGIN])
        centre = doppler_free(ends.mean(), drifts.mean())
        size = patch_size(np.ptp(ends) + 2 * modulation_bins(crowd.frequency, crowd.duration))
        patch, nuisance = among_neighbours(crowd, centre, size, neighbours_of(crowd, rows))

        hints, snr = _hints(crowd, scanner, rows, (ends[0], ends[1]))
        nuisance = _nuisance_at(hints, patch, nuisance)
        own, unit = crowd.whitened(rows, patch).ravel(), 1 / face_on_snr(crowd, rows[0])
        data = patch.data + (own - nuisance @ own @ nuisance).reshape(patch.data.shape)

        amplitudes = AmplitudePrior(prior.strain.scale / unit, prior.strain.tail_index, LEAST_SNR)
        density = prior.loud_density / share_above(amplitudes, SURE_SNR)
        model = Model(
            patch._replace(data=data, root=unit * patch.root),
            nuisance,
            crowd.prior._replace(log_density=math.log(density)),
            amplitudes,
            np.r_[ends, drifts],
            len(rows) + MOST_NEW,
        )
        return cls(rows, model, Proposals.of(model, hints, snr), unit)

    @property
    def patch(self) -> Patch:
        """The model's, for amplitudes that are strains."""
        return self.model.patch._replace(root=self.model.patch.root / self.unit)

    @property
    def released(self) -> "Group":
        """The group under the prior of its draws, which is flat in the drift and has no least SNR.

        A drift that the data cannot measure would only repeat the population's, and be trusted. And
        a faint row may well be a still fainter binary that the noise has raised.
        """
        prior, faint = self.model.prior, self.model.amplitude_prior._replace(least=0.0)
        flat = prior._replace(drift=prior.widened().drift)
        return self._replace(model=self.model._replace(prior=flat, amplitude_prior=faint))

    @property
    def start(self) -> Draws:
        """The search's rows as a draw."""
        return Draws.of(
            self.rows, likely_scales(self.rows, self.unit, self.model.amplitude_prior.least)
        )

    def unit_signals(self, binaries: Binaries) -> np.ndarray:
        """Return the whitened signals as rows of length 1."""
        signals = own_signals(binaries, self.patch).reshape(len(binaries), -1)
        return signals / np.linalg.norm(signals, axis=1, keepdims=True)

    def likeness(self, templates: Binaries) -> np.ndarray:
        """Return the overlap of each of the search's rows with each template."""
        return self.unit_signals(self.rows) @ self.unit_signals(templates).T

    def log_prior(self, binaries: Binaries) -> np.ndarray:
        """Return the density in the physical parameters themselves, flat in the drift."""
        model, duration = self.model, self.model.patch.grid.nodes.duration
        right, left = np.abs(binaries.circular.T)
        density = log_amplitudes_prior(model.amplitude_prior, right / self.unit, left / self.unit)
        # From a₊ and a₋ to the amplitude, iota, psi and phi0, with psi over π.
        jacobian = (
            2 * (right * left) ** 1.5 * np.sin(binaries.sources(duration).iota) / self.unit**4
        )
        on_sky = sky_densities(model.prior.sky, binaries.direction).sum(axis=0)
        in_bins = duration**3 / np.prod(np.diff(model.bounds)[::2])
        return density + np.log(jacobian * on_sky * np.cos(binaries.dec) * in_bins)


def _nuisance_at(hints: Binaries, patch: Patch, nuisance: np.ndarray) -> np.ndarray:
    """Keep the directions that matter to signals like the hints', since each costs every step."""
    modes = linear_modes(hints, partial(own_signals, patch=patch)).reshape(-1, patch.data.size)
    shared = nuisance @ (modes.T / np.linalg.norm(modes, axis=1))
    powers, mixtures = np.linalg.eigh(shared @ shared.T)
    kept = mixtures.T[powers > _NEGLIGIBLE * len(hints)] @ nuisance
    return np.pad(kept, [(0, -len(kept) % LANES), (0, 0)])


def _hints(
    crowd: CrowdedBand, scanner: Scanner, rows: Binaries, wanted: tuple[float, float]
) -> tuple[Binaries, np.ndarray]:
    """Return the rows, their aliases and the residual's peaks, with the SNR of each."""
    patch = crowd.neighbourhood(rows[len(rows) // 2], 0, wanted[1] - wanted[0]).patch
    drifts, signals = scanner.drifts_near(rows), own_signals(rows, patch)
    hints, snr = [rows], [*crowd.snr(rows)]
    for back, count in ((0.0, HINTS), *((signal, 1 + HINTS_PER_ROW) for signal in signals)):
        seen = patch._replace(data=patch.data + back)
        for peak in scanner.scan(seen, seen.data, wanted, drifts)[0][:count]:
            fit = joint_fit(peak, seen, crowd.prior, steps=3)
            hints.append(fit.binaries)
            snr.append(max(fit.snr[0], 3.0))
    return Binaries.joined(*hints), np.array(snr)
