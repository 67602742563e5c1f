"""One source's likelihood with its neighbours marginalised, as a normal law of its amplitudes.

For a trial frequency, drift and position, log L = b·a − ½ aᵀMa in the four amplitudes a. The
neighbours' modes are found in a patch that holds them whole. That patch is then heterodyned down
to the few dozen samples that any trial near the source needs.
"""

import math

import numpy as np

from wdm_gb.likelihood import principal_modes
from wdm_gb.lisa import FREQUENCY, half_widths, linear_modes
from wdm_gb.searching import BandModel, Patch, as_complex, as_parts, patch_size, whitened_patterns

_NEGLIGIBLE = 0.01


def _signals(rows: np.ndarray, patch: Patch) -> np.ndarray:
    """Return each row's own whitened signal, in the form of the patch's data."""
    patterns = as_complex(whitened_patterns(rows, patch)[:, :2])
    amplitudes = rows[:, 4::2] + 1j * rows[:, 5::2]
    return as_parts(np.einsum("sh,shct->sct", amplitudes, patterns))


class SourceLikelihood:
    """Amplitudes are in `unit`s, the strain that has SNR 1 in one circular polarisation."""

    def __init__(self, band: BandModel, row: np.ndarray, neighbours: np.ndarray) -> None:
        rows = np.vstack([row, neighbours])
        extents = np.abs(rows[:, FREQUENCY] - row[FREQUENCY]) + half_widths(rows, band.duration)
        size = patch_size(max(2 * extents.max() + 16, band.coarse_size))
        wide = band.residual_patch(row[FREQUENCY], size)
        vectors = wide.data.reshape(1, -1)
        if len(neighbours):
            modes = [linear_modes(each, lambda rows: _signals(rows, wide)) for each in neighbours]
            directions, variances = principal_modes(np.concatenate(modes))
            imitable = directions * np.sqrt(variances / (1 + variances))[:, None]
            vectors = np.vstack([vectors - vectors @ imitable.T @ imitable, imitable])
        stacked = wide._replace(data=vectors.reshape(-1, *wide.data.shape))
        self.patch = band.narrowed(stacked, row, min(band.coarse_size, wide.grid.clock.size))
        narrow = self.patch.data.reshape(len(vectors), -1)
        # Rounding in the narrow patch must not let the neighbours imitate more than everything.
        _, shares, directions = np.linalg.svd(narrow[1:], full_matrices=False)
        self._imitable = (np.minimum(shares, 1)[:, None] * directions)[shares > _NEGLIGIBLE]

        self.signal = _signals(row[None], self.patch)[0]
        own = self.signal.ravel()
        self._filtered = narrow[0] + own - self._imitable @ own @ self._imitable
        self.unit = 1 / band.snr(np.r_[row[:4], 1.0, 0.0, 0.0, 0.0][None])[0]
        self.marginalised_snr = math.sqrt(max(self.products(own[None])[1].item(), 0))

    def basis(self, rows: np.ndarray) -> np.ndarray:
        """Return the signals of unit amplitudes, shape (rows, 4, values)."""
        patterns = whitened_patterns(rows, self.patch)[:, :2]
        basis = np.empty((len(rows), 2, 2, *patterns.shape[2:]))
        np.multiply(patterns, self.unit, out=basis[:, :, 0])
        np.negative(basis[:, :, 0, :, 1], out=basis[:, :, 1, :, 0])
        basis[:, :, 1, :, 1] = basis[:, :, 0, :, 0]
        return basis.reshape(len(rows), 4, -1)

    def products(self, signals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the inner products of (..., k, values) with the data, and with each other."""
        flat = signals.reshape(-1, signals.shape[-1])
        imitated = (flat @ self._imitable.T).reshape(*signals.shape[:-1], -1)
        overlaps = (flat @ self._filtered).reshape(signals.shape[:-1])
        return overlaps, signals @ signals.mT - imitated @ imitated.mT
