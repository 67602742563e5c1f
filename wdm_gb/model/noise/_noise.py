"""`Noise`: the channels' covariance over time and frequency: a model, a table or an estimate."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.lisa import XYZ_TO_AET
from wdm_gb.lisa.constants import CHANNELS
from wdm_gb.lisa.noise import NoiseComponent, tabulated_psd, with_cross_terms

_MEAN_OVER = 512
"""Times at which a modulation is averaged."""


class NoiseTable(NamedTuple):
    """`values` is a one-sided PSD by (A, E, T; time; frequency). Times count from the start.

    `correlations` has the same shape, with the coefficients of the pairs AE, AT and ET.
    """

    times: np.ndarray
    frequencies: np.ndarray
    values: np.ndarray
    correlations: np.ndarray | None = None

    def _in_time(self, rows: np.ndarray, times: np.ndarray) -> np.ndarray:
        return np.stack([np.interp(times, self.times, row) for row in rows])

    def near(self, frequency: float) -> NoiseComponent:
        """Return the mean spectrum, modulated as the table is at `frequency`."""
        mean, column = self.values.mean(axis=1), np.abs(self.frequencies - frequency).argmin()
        history = self.values[..., column] / mean[:, column, None]

        modulation = partial(self._in_time, history) if self.times.size > 1 else None
        spectrum = tabulated_psd(self.frequencies, mean)
        if self.correlations is None or not (rows := self.correlations[..., column]).any():
            return NoiseComponent(spectrum, modulation)
        return NoiseComponent(spectrum, modulation, lambda _, times: self._in_time(rows, times))


class Noise:
    """The covariance C(t, f) between the channels: their one-sided spectra and cross spectra.

    It is a sum of independent parts, such as the instrument and the Galaxy's foreground. Each is a
    spectrum times a modulation in time, or a table. Values are in 1/Hz, and cross spectra are real.
    A result's `noise` is one, and `from_table` and `from_covariance` make one. `search`, `sample`,
    `fit` and `open_data` take one.

    Attributes:
        channels: such as "AE".
        t0: the start of the time that it describes, in seconds on the data's clock.
        duration: the length of that time in seconds.
        covered: the lowest and the highest frequency at which it is known, in Hz.
    """

    def __init__(
        self,
        parts: Sequence[NoiseComponent | NoiseTable],
        t0: float,
        duration: float,
        channels: str = CHANNELS,
    ) -> None:
        self.parts, self.t0, self.duration, self.channels = tuple(parts), t0, duration, channels
        known = [part.frequencies for part in parts if isinstance(part, NoiseTable)]
        self.covered: tuple[float, float] = (
            max((float(each[0]) for each in known), default=0.0),
            min((float(each[-1]) for each in known), default=math.inf),
        )

    @classmethod
    def from_table(
        cls,
        frequencies: Any,
        psd: Any,
        times: Any = None,
        channels: str = "AE",
        correlation: Any = None,
    ) -> "Noise":
        """Interpolate a table, linearly in log f and log S. It is held level beyond its ends.

        Args:
            frequencies: rising, in Hz.
            psd: in 1/Hz, with shape (channels, frequencies), or (channels, times, frequencies).
            times: even steps in seconds on the data's clock, if the noise changes.
            channels: the letters of the table's first axis.
            correlation: the correlation coefficient of each pair of channels, with the pairs as
                the first axis: AE alone, or AE, AT and ET. By default there is none.
        """
        clock = np.asarray([0.0] if times is None else times, float)
        frequencies, psd = np.asarray(frequencies, float), np.asarray(psd, float)
        shape = len(channels), *[clock.size] * (times is not None), frequencies.size
        if psd.shape != shape or set(channels) - set(CHANNELS):
            raise InputError(f"psd: expected shape {shape} for some of A, E, T; got {psd.shape}")
        rising = all(np.all(np.diff(each) > 0) for each in (np.r_[0, frequencies], clock))
        if not (rising and psd.size and np.all((psd > 0) & np.isfinite(psd))):
            raise InputError(
                "a noise table needs rising frequencies and times, and positive values"
            )
        values = np.ones((len(CHANNELS), clock.size, frequencies.size))
        values[list(map(CHANNELS.index, channels))] = psd.reshape(len(channels), clock.size, -1)
        since = clock - clock[0]
        correlations = None if correlation is None else _of_all_pairs(correlation, channels, shape)
        duration = since[-1] * clock.size / max(clock.size - 1, 1)
        return cls(
            [NoiseTable(since, frequencies, values, correlations)], clock[0], duration, channels
        )

    @classmethod
    def from_covariance(
        cls, frequencies: Any, covariance: Any, times: Any = None, channels: str = "AE"
    ) -> "Noise":
        """Interpolate a table of covariance matrices, of which the real part is used.

        Args:
            frequencies: rising, in Hz.
            covariance: in 1/Hz, with shape (channels, channels, frequencies), or (channels,
                channels, times, frequencies).
            times: even steps in seconds on the data's clock, if the noise changes.
            channels: the letters of the matrices' rows, such as "AE", "AET" or "XYZ".
        """
        matrices, count = np.real(np.asarray(covariance)).astype(float), len(channels)
        if matrices.shape[:2] != (count, count) or matrices.ndim != 3 + (times is not None):
            last = "times, " * (times is not None) + "frequencies"
            raise InputError(
                f"covariance: expected shape ({count}, {count}, {last}); got {matrices.shape}"
            )
        if channels == "XYZ":
            matrices = np.einsum("ai,ij...,bj->ab...", XYZ_TO_AET, matrices, XYZ_TO_AET)
            channels = CHANNELS
        psd, (one, other) = matrices[range(count), range(count)], np.triu_indices(count, 1)
        with np.errstate(all="ignore"):
            scale = np.sqrt(psd[one]) * np.sqrt(psd[other])
            correlation, mirrored = matrices[one, other] / scale, matrices[other, one] / scale
        if np.any(np.abs(correlation - mirrored) > 1e-3):
            raise InputError("covariance: the matrices must be symmetric, or Hermitian")
        return cls.from_table(frequencies, psd, times, channels, correlation if count > 1 else None)

    def __repr__(self) -> str:
        low, high = (1e3 * each for each in self.covered)
        return f"<Noise: {self.channels}, {low:.4g} to {high:.4g} mHz>"

    def psd(self, frequencies: Any, times: Any = None) -> np.ndarray:
        """Return S with shape (channels, times, frequencies), or without times its mean over time.

        Args:
            frequencies: in Hz.
            times: in seconds on the data's clock.
        """
        frequencies, rows = np.ravel(frequencies), list(map(CHANNELS.index, self.channels))
        if times is None:
            return np.sum([_mean(x, frequencies, self._even) for x in self.parts], axis=0)[rows]
        return np.einsum("cc...->c...", self.covariance(frequencies, times))

    @property
    def _even(self) -> np.ndarray:
        return np.arange(_MEAN_OVER) * self.duration / _MEAN_OVER

    def covariance(self, frequencies: Any, times: Any = None) -> np.ndarray:
        """Return C with shape (channels, channels, times, frequencies), or its mean over time.

        Args:
            frequencies: in Hz.
            times: in seconds on the data's clock.
        """
        since = self._even if times is None else np.ravel(times) - self.t0
        rows, columns = list(map(CHANNELS.index, self.channels)), []
        for frequency in np.ravel(frequencies):
            total = covariance_at(separable_parts(self, frequency, self.t0), frequency, since)
            columns.append(total.mean(axis=-1) if times is None else total)
        return np.stack(columns, axis=-1)[np.ix_(rows, rows)]


def _of_all_pairs(correlation: Any, channels: str, shape: tuple[int, ...]) -> np.ndarray:
    """Return (AE, AT, ET; time; frequency) from the coefficients of some channels' pairs."""
    pairs = [sum(map(CHANNELS.index, pair)) - 1 for pair in combinations(channels, 2)]
    if np.shape(correlation) != (len(pairs), *shape[1:]):
        raise InputError(
            f"correlation: expected shape {(len(pairs), *shape[1:])}; got {np.shape(correlation)}"
        )
    every = np.zeros((3, *shape[1:]))
    every[pairs] = correlation
    # This is the determinant of the correlation matrix.
    if not np.all(
        (np.abs(every) < 1) & (1 + 2 * every.prod(axis=0) - np.sum(every**2, axis=0) > 0)
    ):
        raise InputError("the noise's covariance must be positive definite")
    return every.reshape(3, -1, shape[-1])


def covariance_at(
    parts: Sequence[NoiseComponent], frequency: float, times: np.ndarray
) -> np.ndarray:
    """Return the parts' summed covariance in A, E and T, shape (3, 3, times)."""
    total = np.zeros((3, 3, times.size))
    for psd, modulation, correlation in parts:
        power = psd(np.array([frequency])) * (modulation(times) if modulation else 1)
        total += with_cross_terms(
            power, correlation(frequency, times) if correlation else np.zeros((3, 1))
        )
    return total


def _mean(part: NoiseComponent | NoiseTable, frequencies: np.ndarray, even: np.ndarray) -> Any:
    if isinstance(part, NoiseTable):
        return part.near(0).psd(frequencies)
    return part.psd(frequencies) * (
        part.modulation(even).mean(1)[:, None] if part.modulation else 1
    )


def separable_parts(noise: Noise, frequency: float, t0: float) -> list[NoiseComponent]:
    """Return terms S_i(f) u_i(t) that hold near a frequency, with t counted from `t0`."""

    def later(part: NoiseComponent) -> NoiseComponent:
        (psd, modulation, correlation), shift = part, t0 - noise.t0
        return NoiseComponent(
            psd,
            (lambda times: modulation(times + shift)) if modulation else None,
            (lambda f, times: correlation(f, times + shift)) if correlation else None,
        )

    return [later(x.near(frequency) if isinstance(x, NoiseTable) else x) for x in noise.parts]


def noise_arrays(noise: Noise) -> dict[str, Any]:
    """Return an estimate's table as files hold it: `psd` by (channel, `time`, `frequency`).

    If the channels are correlated, `correlation` has the coefficients by (pair, time, frequency).
    """
    (table,), rows = noise.parts, list(map(CHANNELS.index, noise.channels))
    assert isinstance(table, NoiseTable)
    arrays = {
        "time": noise.t0 + table.times,
        "frequency": table.frequencies,
        "psd": table.values[rows],
    }
    if table.correlations is not None:
        arrays["correlation"] = table.correlations[[sum(x) - 1 for x in combinations(rows, 2)]]
    return arrays


def noise_of_arrays(arrays: Mapping[str, Any], channels: str = "AE") -> Noise:
    """Undo `noise_arrays`."""
    return Noise.from_table(
        arrays["frequency"], arrays["psd"], arrays["time"], channels, arrays.get("correlation")
    )
