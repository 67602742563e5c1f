"""Read the noise estimates of a Mojito L1 file: covariances in Hz²/Hz, by time and frequency."""

from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._hdf5 import is_written, lookup, number_attribute, open_hdf5
from wdm_gb.lisa import XYZ_TO_AET


def _covariances(file: h5py.File) -> tuple[h5py.Dataset, np.ndarray] | None:
    """Return the dataset that was written, and the matrix that takes its channels to A, E, T."""
    for name, rotation in (("AET", np.eye(3)), ("XYZ", XYZ_TO_AET)):
        dataset = lookup(file, f"noise_estimates/{name}")
        # A brick of signals may have zeros there.
        if is_written(dataset) and any(np.any(row) for row in dataset):
            return dataset, rotation
    return None


def has_noise_estimates(file: h5py.File) -> bool:
    """Does the file hold them, and not only their empty datasets?"""
    return _covariances(file) is not None


def _estimates(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    with open_hdf5(path) as file:
        clock = lookup(file, "noise_estimates/sampling")
        scale = lookup(file, "noise_estimates/log_frequency_sampling")
        t0, dt = number_attribute("t0", clock), number_attribute("dt", clock)
        fmin, fmax = number_attribute("fmin", scale), number_attribute("fmax", scale)
        found = _covariances(file)
        if t0 is None or not (dt and fmin and fmax and found and found[0].shape[2:] == (3, 3)):
            raise InputError(
                f"{path}: holds no noise_estimates with their sampling; give another --noise"
            )
        if not (laser := number_attribute("laser_frequency", file)):
            raise InputError(f"{path}: noise_estimates are in Hz, so it needs laser_frequency")
        dataset, rotation = found
        rows = [(rotation @ row.real @ rotation.T).T / laser**2 for row in dataset]
    times, frequencies = t0 + dt * np.arange(len(rows)), np.geomspace(fmin, fmax, rows[0].shape[2])
    return times, frequencies, np.stack(rows, axis=2)


def read_mojito_noise(paths: Sequence[Path]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return times, frequencies and the bricks' summed covariance, (3, 3, times, frequencies).

    Times with no estimate, as in a gap, and frequencies with none are left out.
    """
    path, (times, frequencies, covariance) = paths[0], _estimates(paths[0])
    for other in paths[1:]:
        *grid, more = _estimates(other)
        if not all(map(np.array_equal, grid, (times, frequencies))):
            raise InputError(f"{path} and {other} sample their noise differently; give --noise")
        covariance += more
    psd = covariance[range(3), range(3)]
    valid = np.all(np.isfinite(psd[:2]) & (psd[:2] > 0), axis=0)
    at_times = valid.mean(axis=1) > 0.5 * valid.mean(axis=1).max()
    at_frequencies = valid[at_times].all(axis=0)
    if not at_times.any() or at_frequencies.sum() < 2:
        raise InputError(f"{path}: noise_estimates holds no positive spectrum; give --noise")
    return (
        times[at_times],
        frequencies[at_frequencies],
        covariance[:, :, at_times][..., at_frequencies],
    )
