"""Cut a band's rows into groups, and set up the chain of each."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from wdm_gb.lisa import modulation_bins
from wdm_gb.lisa.binaries import Binaries, linear_modes
from wdm_gb.model.crowded_band import (
    ALIASED_DURATION,
    NONE_FOUND,
    CrowdedBand,
    Patch,
    Scanner,
    at_most_all,
    doppler_free,
    face_on_snr,
    loosely_among_neighbours,
    neighbours_of,
    own_signals,
    patch_size,
)
from wdm_gb.model.likelihood import principal_directions
from wdm_gb.model.population import (
    CURVATURE_SCALE,
    LEAST_SNR,
    AmplitudePrior,
    LocalPrior,
    LogLogistic,
    LongTailed,
    drift_densities,
    inspiral_curvature,
    local_prior,
    log_amplitudes_prior,
    share_above,
    sky_densities,
)
from wdm_gb.model.thresholds import ALIAS_BINS, SURE_SNR, UNAMBIGUOUS_SNR
from wdm_gb.samplers.reversible_jump._chain import Draws
from wdm_gb.samplers.reversible_jump._hints import hints_for
from wdm_gb.samplers.reversible_jump._jumps import Proposals
from wdm_gb.samplers.reversible_jump._state import Model
from wdm_gb.samplers.reversible_jump._tuning import (
    DRIFT_MARGIN,
    GAP_BINS,
    JUMPS_PER_ALIASED_ROW,
    JUMPS_PER_ROW,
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
    """The population in one band. The `amplitudes` are in units of the strain `unit`."""

    local: LocalPrior
    amplitudes: AmplitudePrior
    unit: float

    @classmethod
    def of(cls, crowd: CrowdedBand, strain: LogLogistic) -> "BandPrior":
        """Scale the number of binaries to that of the band's loud ones."""
        unit = 1 / face_on_snr(crowd, doppler_free(crowd.frequency * crowd.duration, 0))
        amplitudes = AmplitudePrior(strain.scale / unit, strain.tail_index, LEAST_SNR)
        loud = np.sum(crowd.snr(crowd.binaries) > SURE_SNR) + NONE_FOUND
        density = loud / len(crowd.active) / share_above(amplitudes, SURE_SNR)
        about = crowd.frequency, crowd.duration, density, crowd.prior.typical_snr
        return cls(local_prior(crowd.population, *about), amplitudes, unit)


class Effort(NamedTuple):
    """What a group's chain tries."""

    in_doubt: bool
    """If so, births are proposed often, and at the peaks of a scan."""
    may_grow: bool
    """If not, the chain holds no more binaries than the search has."""


class Group(NamedTuple):
    """Some `rows` of the search, with all that their chain needs. `unit` is that of the strain."""

    rows: Binaries
    model: Model
    proposals: Proposals
    unit: float
    jumps: int
    """In each sweep."""
    neighbours: int = 0
    """How many other sources are marginalised."""

    @classmethod
    def of(
        cls, crowd: CrowdedBand, scanner: Scanner, rows: Binaries, prior: BandPrior, effort: Effort
    ) -> "Group":
        """Set the rows free, and marginalise the other sources around them."""
        ends = np.array([rows.frequency.min() - ALIAS_BINS, rows.frequency.max() + ALIAS_BINS])
        drifts = np.array([rows.drift.min() - DRIFT_MARGIN, rows.drift.max() + DRIFT_MARGIN])
        hints, snr = hints_for(crowd, scanner, prior.local, rows, ends, effort.in_doubt)
        if not effort.in_doubt and len(hints) == 1 and snr[0] > UNAMBIGUOUS_SNR:
            # A lone, loud binary has no other explanation, so a few bins along its track suffice.
            centre, size, jumps = rows[0], crowd.coarse_size // 2, 0
        else:
            centre = doppler_free(ends.mean(), drifts.mean())
            swept = np.ptp(rows.drift) / 2 + np.abs(rows.curvature).max() / 4
            size = np.ptp(ends) + swept + 2 * modulation_bins(crowd.frequency, crowd.duration)
            has_alternatives = effort.in_doubt or len(hints) > len(rows)
            per_row = JUMPS_PER_ROW if crowd.duration > ALIASED_DURATION else JUMPS_PER_ALIASED_ROW
            jumps = 1 + has_alternatives * math.ceil(per_row * len(rows))
        neighbours = neighbours_of(crowd, rows)
        patch, nuisance = loosely_among_neighbours(crowd, centre, patch_size(size), neighbours)
        nuisance = _nuisance_at(hints, patch, nuisance)
        own = own_signals(rows, patch).sum(axis=0).ravel()
        data = patch.data + (own - nuisance @ own @ nuisance).reshape(patch.data.shape)
        model = Model(
            patch._replace(data=data, root=prior.unit * patch.root),
            nuisance,
            prior.local,
            prior.amplitudes,
            np.r_[ends, drifts],
            len(rows) + MOST_NEW * effort.may_grow,
            bool(rows.curvature.any()),
        )
        proposals = Proposals.of(model, hints, snr)
        return cls(hints[: len(rows)], model, proposals, prior.unit, jumps, len(neighbours))

    @property
    def patch(self) -> Patch:
        """The model's, for amplitudes that are strains."""
        return self.model.patch._replace(root=self.model.patch.root / self.unit)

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
        """Return the density of one binary in the physical parameters themselves."""
        model, duration = self.model, self.model.patch.grid.nodes.duration
        right, left = np.abs(binaries.circular.T)
        density = log_amplitudes_prior(model.amplitude_prior, right / self.unit, left / self.unit)
        # From a₊ and a₋ to the amplitude, iota, psi and phi0, with psi over π.
        jacobian = (
            2 * (right * left) ** 1.5 * np.sin(binaries.sources(duration).iota) / self.unit**4
        )
        on_sky = sky_densities(model.prior.sky, binaries.direction).sum(axis=0)
        in_bins = drift_densities(model.prior.drift, binaries.drift) / np.ptp(model.bounds[:2])
        density += np.log(jacobian * on_sky * np.cos(binaries.dec) * in_bins * duration**3)
        if binaries.curvature.any():
            usual = inspiral_curvature(binaries.frequency, binaries.drift) / duration**3
            fddot = LongTailed(usual, CURVATURE_SCALE * usual)
            density += fddot.log_density(binaries.curvature / duration**3)
        return density


def _nuisance_at(hints: Binaries, patch: Patch, nuisance: np.ndarray) -> np.ndarray:
    """Keep the directions that matter to signals like the hints', since each costs every step."""
    modes = linear_modes(hints, partial(own_signals, patch=patch)).reshape(-1, patch.data.size)
    shared = nuisance @ (modes.T / np.linalg.norm(modes, axis=1))
    if len(shared) > len(modes):
        mixtures, powers = principal_directions(shared.T)
    else:
        powers, mixtures = np.linalg.eigh(shared @ shared.T)
        mixtures = mixtures.T
    kept = at_most_all(mixtures[powers > _NEGLIGIBLE * len(hints)] @ nuisance)
    return np.pad(kept, [(0, -len(kept) % 4), (0, 0)])
