"""One source's likelihood with its neighbours marginalised, as a normal law of its amplitudes.

For a trial frequency, drift and position, log L = b·a − ½ aᵀMa in the four amplitudes a. The
neighbours' modes are found in a patch that holds them whole. That patch is then heterodyned down
to the few dozen samples that any trial near the source needs.
"""

import math
from functools import partial

import numpy as np

from wdm_gb.binaries import Binaries, linear_modes, slow_signal
from wdm_gb.cataloguing._prior import face_on_snr
from wdm_gb.crowd import Crowd, Patch, as_parts, patch_size, whitened_patterns
from wdm_gb.likelihood import imitable_directions, principal_directions

_NEGLIGIBLE = 1e-3
"""A share of the source's power that the neighbours could imitate."""


def _signals(binaries: Binaries, patch: Patch) -> np.ndarray:
    """Return each binary's own whitened signal, in the form of the patch's data."""
    signals = [slow_signal(row[None], patch.grid, patch.carrier, 2) for row in binaries.table]
    return as_parts(patch.root * np.array(signals))


class SourceLikelihood:
    """Amplitudes are in `unit`s, the strain that has SNR 1 in one circular polarisation."""

    def __init__(self, crowd: Crowd, binary: Binaries, neighbours: Binaries) -> None:
        group = Binaries.joined(binary, neighbours)
        extents = np.abs(group.frequency - binary.frequency) + group.half_widths(crowd.duration)
        size = patch_size(max(2 * extents.max() + 16, crowd.coarse_size))
        wide = crowd.residual_patch(binary.frequency, size)
        vectors = wide.data.reshape(1, -1)
        if len(neighbours):
            modes = linear_modes(neighbours, partial(_signals, patch=wide))
            directions, shares = imitable_directions(modes)
            imitable = directions * np.sqrt(shares)[:, None]
            vectors = np.vstack([vectors - vectors @ imitable.T @ imitable, imitable])
        stacked = wide._replace(data=vectors.reshape(-1, *wide.data.shape))
        self.patch = crowd.narrowed(stacked, binary, min(crowd.coarse_size, wide.grid.clock.size))
        narrow = self.patch.data.reshape(len(vectors), -1)
        # Rounding in the narrow patch must not let the neighbours imitate more than everything.
        directions, shares = principal_directions(narrow[1:])
        imitable = np.sqrt(np.minimum(shares, 1))[:, None] * directions
        self._imitable = imitable[shares > _NEGLIGIBLE]

        self.signal = _signals(binary, self.patch)[0]
        own = self.signal.ravel()
        self._filtered = narrow[0] + own - self._imitable @ own @ self._imitable
        self.unit = 1 / face_on_snr(crowd, binary)
        self.marginalised_snr = math.sqrt(max(self.products(own[None])[1].item(), 0))

    def basis(self, binaries: Binaries) -> np.ndarray:
        """Return the signals of unit amplitudes, shape (binaries, 4, values)."""
        patterns = whitened_patterns(binaries.table, self.patch, 2)
        basis = np.empty((len(binaries), 2, 2, *patterns.shape[2:]))
        np.multiply(patterns, self.unit, out=basis[:, :, 0])
        np.negative(basis[:, :, 0, :, 1], out=basis[:, :, 1, :, 0])
        basis[:, :, 1, :, 1] = basis[:, :, 0, :, 0]
        return basis.reshape(len(binaries), 4, -1)

    def products(self, signals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the inner products of (..., k, values) with the data, and with each other."""
        flat = signals.reshape(-1, signals.shape[-1])
        imitated = (flat @ self._imitable.T).reshape(*signals.shape[:-1], -1)
        overlaps = (flat @ self._filtered).reshape(signals.shape[:-1])
        return overlaps, signals @ signals.mT - imitated @ imitated.mT
