"""Where each row lies in frequency and on the sky, as a normal law.

A direction is taken as three numbers, so that one law also holds the arc and the mirror image that
a Doppler shift leaves open.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wdm_gb.lisa import ALL_PARAMETERS, Parameters, source_of
from wdm_gb.lisa.binaries import Nodes, time_grid
from wdm_gb.lisa.frames import unit_vector
from wdm_gb.results.folders import FitFolder, SearchFolder, revised_sources, saved_posteriors

_OF_DRAWS, _OF_FISHER = 1.5, 3.0
"""Variances are raised by these factors, for a posterior's tails and a best fit's neighbours."""
_ANTENNA_INFORMATION = 0.3
"""What the antenna pattern tells of a direction, in SNR² per square radian."""
_LEAST_ANGLE = 1e-4


class Places(NamedTuple):
    """Means and covariances run over the frequency in bins at mid-observation, and x, y and z."""

    names: list[str]
    means: np.ndarray
    covariances: np.ndarray
    drifts: np.ndarray
    drift_errors: np.ndarray
    """Both in bins."""


def _coordinates(source: Parameters, since: float, duration: float) -> np.ndarray:
    """Return the frequency, x, y, z and the drift, some time after the source's epoch."""
    moved = source.later(since)
    direction = unit_vector(*np.broadcast_arrays(moved.ra, moved.dec, moved.f0)[:2])
    return np.array(np.broadcast_arrays(moved.f0 * duration, *direction, moved.fdot * duration**2))


def _of_draws(draws: Parameters, since: float, duration: float) -> tuple[np.ndarray, np.ndarray]:
    values = _coordinates(draws, since, duration).reshape(5, -1)
    mean, covariance = values.mean(axis=1), _OF_DRAWS * np.cov(values)
    # Along its own direction a source varies only in second order, which is far from normal.
    outward = np.outer(mean[1:4], mean[1:4])
    covariance[1:4, 1:4] += np.trace(covariance[1:4, 1:4]) * outward + _LEAST_ANGLE**2 * np.eye(3)
    return mean, covariance + np.diag([1e-8, 0, 0, 0, 0])


def _by_fisher(means: np.ndarray, snr: np.ndarray, nodes: Nodes) -> np.ndarray:
    """Return covariances from the phase's derivatives, with all times weighted alike."""
    grid = time_grid(nodes, (np.arange(128) + 0.5) / 128)
    moments = np.cov(2 * np.pi * np.vstack([grid.clock, grid.centre, grid.clock**2 / 2]))
    scales = np.ones_like(means)
    scales[:, 1:4] = means[:, :1]
    fisher = moments * scales[:, None] * scales[..., None]
    fisher += np.diag([0, 1, 1, 1, 0]) * _ANTENNA_INFORMATION
    return _OF_FISHER * np.linalg.inv(fisher) / np.maximum(snr, 1)[:, None, None] ** 2


def _places(names: list[str], means: Any, covariances: Any) -> Places:
    means, covariances = np.reshape(means, (-1, 5)), np.reshape(covariances, (-1, 5, 5))
    errors = np.sqrt(covariances[:, 4, 4])
    return Places(names, means[:, :4], covariances[:, :4, :4], means[:, 4], errors)


def places_of_search(folder: SearchFolder) -> Places:
    """A row that has been sampled gets its posterior's law, and any other an estimate."""
    (outcome, arrays), table = folder.finished(), revised_sources(folder)
    duration, middle = outcome["duration"], outcome["t0"] + outcome["duration"] / 2
    best = source_of({key: table[key].to_numpy(float) for key in ALL_PARAMETERS})
    means = _coordinates(best, middle - table["epoch"].to_numpy(float), duration).T
    covariances = _by_fisher(means, table["snr"].to_numpy(float), Nodes.from_arrays(arrays))
    indices = {name: index for index, name in enumerate(table["name"])}
    for name, draws, _, checks in saved_posteriors(folder, indices):
        if checks["method"] != "prior":
            law = _of_draws(draws, middle - outcome["epoch"], duration)
            means[indices[name]], covariances[indices[name]] = law
    return _places(list(indices), means, covariances)


def places_of_fit(folder: FitFolder, observation: Mapping[str, Any]) -> Places:
    """Only the detected sources count."""
    middle, laws = observation["t0"] + observation["duration"] / 2, {}
    for name in folder.sources():
        result = folder.best_result(name, ["posterior", "constant_data"])
        if result.attributes["detected"]:
            since = middle - result.attributes["epoch"]
            laws[name] = _of_draws(result.draws, since, observation["duration"])
    return _places(list(laws), *([law[k] for law in laws.values()] for k in range(2)))
