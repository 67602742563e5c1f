"""Laplace's approximation: the posterior as a normal distribution about each of its peaks.

Each peak has the inverse Fisher matrix Γ⁻¹ as covariance and the mass p(peak) √det(2πΓ⁻¹).
Building it also fixes the heterodyned likelihood and the coordinates that NUTS works in.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wdm_gb.lisa import LINEAR_FIT, Parameters, map_fields, stacked
from wdm_gb.lisa.constants import ORBITAL_SPEED_OVER_C, YEAR
from wdm_gb.lisa.frames import unit_vector
from wdm_gb.model.likelihood import (
    NODE_COUNTS,
    ClosedFormRatio,
    HeterodynedLikelihood,
    Likelihood,
    ResponseRatio,
    nodes_for,
)
from wdm_gb.model.population import Prior
from wdm_gb.samplers._coordinates import Coordinates
from wdm_gb.samplers._f_statistic import Scan
from wdm_gb.samplers._log_posterior import LogPosterior
from wdm_gb.samplers._non_centred import NonCentredPosterior
from wdm_gb.samplers._peaks import Peak, distinct_peaks

_FAINT = 25.0
"""Below this log likelihood ratio the rest of the prior competes with the peaks."""
_NARROW = 3.0
"""Mass within this many bins of the best candidate is heterodyned against that candidate."""


class LaplaceApproximation(NamedTuple):
    """The log posterior, its peaks (the heaviest first), and the nodes of its likelihood."""

    target: LogPosterior
    peaks: list[Peak]
    nodes: int
    faint: bool = False

    def sources_at(self, z: np.ndarray) -> list[Parameters]:
        """Return the sources at one point, as plain numbers."""
        sources, _ = self.target.decode(z[None])
        return [map_fields(lambda values: float(values[0]), source) for source in sources]

    @property
    def best(self) -> list[Parameters]:
        """The sources at the heaviest peak."""
        return self.sources_at(self.peaks[0].position)


def _bins_away(reference: Parameters, f0: np.ndarray, fdot: np.ndarray, duration: float) -> float:
    """Return the largest difference in frequency from the reference, at any time."""
    start = (f0 - reference.f0) * duration
    return float(np.abs([start, start + (fdot - reference.fdot) * duration**2]).max())


def heterodyne_reference(scan: Scan, duration: float) -> tuple[Parameters, float]:
    """Return a reference amid the cells that may hold mass, and how many bins they lie from it."""
    f0, fdot = scan.f0.centres(scan.cells[:, 0]), scan.fdot.centres(scan.cells[:, 1])
    reference = scan.candidates[0]
    if _bins_away(reference, f0, fdot, duration) > _NARROW:
        start, end = ((f.min() + f.max()) / 2 for f in (f0, f0 + fdot * duration))
        reference = reference._replace(f0=start, fdot=(end - start) / duration)
    return reference, _bins_away(reference, f0, fdot, duration) + 0.5


def _response_half_width(sources: Sequence[Parameters], duration: float) -> float:
    """Add to the spread of `sources` what the antenna pattern and their sky positions add."""
    every = stacked(sources)
    directions = unit_vector(every.ra, every.dec)
    apart = np.linalg.norm(directions - directions[:, :1], axis=0).max()
    doppler = apart * sources[0].f0 * ORBITAL_SPEED_OVER_C
    rotation = (4 / YEAR + doppler) * duration
    return _bins_away(sources[0], every.f0, every.fdot, duration) + rotation + 3


def _about(
    likelihood: Likelihood,
    starts: Sequence[Sequence[Parameters]],
    priors: Sequence[Prior],
    references: Sequence[Parameters],
    kind: type[ClosedFormRatio] | type[ResponseRatio],
    nodes: int,
) -> LaplaceApproximation:
    """Centre the coordinates on the first start, and climb from all; each lists every source."""
    template = likelihood.template
    coordinates = []
    for source, prior in zip(starts[0], priors, strict=True):
        # Circular amplitudes are measured against a face-on source.
        probe = source._replace(iota=0.0) if {"psi", "iota"} <= prior.keys() else source
        unit = 1 / likelihood.snr(probe._replace(amplitude=1.0))
        coordinates.append(
            Coordinates.about(source, prior, template.geometry, template.band.duration, unit)
        )
    alone_and_circular = len(coordinates) == 1 and coordinates[0].circular
    target = (NonCentredPosterior if alone_and_circular else LogPosterior)(
        HeterodynedLikelihood.about(likelihood, references, kind, nodes), tuple(coordinates)
    )
    return LaplaceApproximation(
        target, distinct_peaks(target, [target.encode(s) for s in starts]), nodes
    )


def laplace_approximation(
    likelihood: Likelihood,
    scans: Sequence[Scan],
    priors: Sequence[Prior],
    after: LaplaceApproximation | None = None,
) -> LaplaceApproximation:
    """Build the heterodyned posterior of the scanned sources and find its peaks.

    Given `after`, an approximation that proved too rough, go through jaxgb at more nodes.
    """
    duration = likelihood.template.band.duration
    alone = len(scans) == 1
    starts = [[s] for s in scans[0].candidates] if alone else [[s.candidates[0] for s in scans]]
    references, half_widths = zip(
        *(heterodyne_reference(scan, duration) for scan in scans), strict=True
    )
    half_width = max(half_widths)
    faint = alone and scans[0].log_likelihood_ratio < _FAINT
    if after is None and all(prior.keys() <= set(LINEAR_FIT) for prior in priors):
        laplace = _about(
            likelihood, starts, priors, references, ClosedFormRatio, nodes_for(half_width)
        )
    else:
        least = min(2 * after.nodes, NODE_COUNTS[-1]) if after else 0
        # The second pass is centred on the best peak, and sized for those that matter.
        for _ in range(2):
            needed = max(_response_half_width(each, duration) for each in zip(*starts, strict=True))
            nodes = max(nodes_for(needed + 2 * faint * half_width), least)
            laplace = _about(likelihood, starts, priors, starts[0], ResponseRatio, nodes)
            starts = [laplace.sources_at(peak.position) for peak in laplace.peaks]
    if faint:
        # Where no signal fits, scalars follow their prior and amplitudes the noise.
        size, log_mass = laplace.peaks[0].position.size, laplace.peaks[0].log_mass
        laplace.peaks.append(Peak(np.zeros(size), 1.5 * np.eye(size), log_mass))
    return laplace._replace(faint=faint)
