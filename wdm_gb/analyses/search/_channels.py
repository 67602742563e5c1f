"""Have X, Y and Z, or A and E, changed places or signs?

Any such mistake mixes A and E by a fixed matrix. The Doppler track of a source stays as it is, but
no antenna pattern fits it any more. So the loudest sources are sought anew with each mixing undone,
and they vote.
"""

from collections.abc import Sequence

import numpy as np

from wdm_gb.analyses.search._detections import Detections
from wdm_gb.analyses.search._follow_up import NearbyScan
from wdm_gb.analyses.search._site import local_maxima
from wdm_gb.lisa import XYZ_TO_AET
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import (
    BandInput,
    CrowdedBand,
    KnownNoise,
    Prepared,
    as_complex,
    as_parts,
    joint_fit,
)

_VOTERS = 7
_MOST_VOTE, _MAJORITY = 25.0, 12.0
"""In log likelihood. No single source, which may be odd in other ways, can outvote two others."""
_STILL_LEFT = 0.2
"""A source votes for a mixing only if that leaves under this share of what one binary leaves
without it. A blend of two binaries may gain a little from any mixing."""


def _mixings() -> dict[str, np.ndarray]:
    """Return the matrix that undoes each mistake. The sign of all channels cannot be told."""
    x, y, z = np.eye(3)
    wrong = {
        "X and Y are swapped": [y, x, z],
        "Y and Z are swapped": [x, z, y],
        "X and Z are swapped, or A or E has the wrong sign": [z, y, x],
        "X, Y and Z hold Y, Z and X": [y, z, x],
        "X, Y and Z hold Z, X and Y": [z, x, y],
        "X has the wrong sign": [-x, y, z],
        "Y has the wrong sign": [x, -y, z],
        "Z has the wrong sign": [x, y, -z],
    }
    # T holds little signal, and is left out.
    mixings = {name: XYZ_TO_AET[:2] @ rows @ XYZ_TO_AET[:2].T for name, rows in wrong.items()}
    mixings["A and E are swapped"] = np.array([[0, 1], [1, 0]])
    mixings["A and E are swapped, and one has the wrong sign"] = np.array([[0, 1], [-1, 0]])
    return {name: np.linalg.inv(matrix) for name, matrix in mixings.items()}


def _votes(crowd: CrowdedBand, binary: Binaries, mixings: Sequence[np.ndarray]) -> np.ndarray:
    """Return by how much each mixing lets one binary fit better than the data as they are do."""
    reach = binary.half_widths(crowd.duration)
    place = crowd.neighbourhood(binary, len(crowd.binaries), reach)
    scan = NearbyScan(crowd, place.patch, binary)
    patch = scan.patch

    def mixed(matrix: np.ndarray, whitened: np.ndarray) -> np.ndarray:
        return as_parts(matrix @ (as_complex(whitened) / patch.root) * patch.root)

    def excess_left(matrix: np.ndarray) -> float:
        undone = patch._replace(data=mixed(matrix, patch.data))
        starts = Binaries.joined(binary, scan.peaks(undone).binaries)
        best = joint_fit(local_maxima(starts, undone, crowd.prior)[0].binaries, undone, crowd.prior)
        # Mixed back, since undoing a wrong sign changes the power.
        return np.sum(mixed(np.linalg.inv(matrix), best.residual) ** 2) - patch.data.size

    left = np.array([excess_left(matrix) for matrix in (np.eye(2), *mixings)])
    votes = np.clip((left[0] - left[1:]) / 2, -_MOST_VOTE, _MOST_VOTE)
    good = left[1:] < _STILL_LEFT * left[0] + 3 * np.sqrt(2 * patch.data.size)
    return np.where(good, votes, np.minimum(votes, 0))


def mislabelled_channels(prepared: Prepared, found: Detections, stationary: bool) -> str:
    """Return the mistake that the loudest sources show, if there is one."""
    mixings, voters, duration = _mixings(), Binaries.blank(), prepared.nodes.duration
    votes, crowds = np.zeros(len(mixings)), dict[int, CrowdedBand]()
    for binary in found.binaries[np.argsort(-found.statistics.snr, kind="stable")]:
        if len(voters) == _VOTERS:
            break
        band = next((band for band in prepared.bands if binary.within(band.active)), None)
        apart = np.abs(voters.frequency - binary.frequency) > 2 * voters.half_widths(duration)
        if band and apart.all():
            if band.number not in crowds:
                given = BandInput.of(prepared, band, found.binaries, stationary)
                crowds[band.number] = given._replace(known=KnownNoise.independent()).crowd()
            votes += _votes(crowds[band.number], binary, list(mixings.values()))
            voters = Binaries.joined(voters, binary)
    return list(mixings)[votes.argmax()] if votes.max() > _MAJORITY else ""
