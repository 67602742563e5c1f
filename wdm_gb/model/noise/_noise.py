"""`Noise`: S(t, f) in each channel, whether it is a model, a user's table or an estimate."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.lisa.constants import CHANNELS
from wdm_gb.lisa.noise import NoiseComponent, RelativePower, tabulated_psd

_MEAN_OVER = 512
"""Times at which a modulation is averaged."""


class NoiseTable(NamedTuple):
    """`values` is a one-sided PSD by (A, E, T; time; frequency). Times count from the start."""

    times: np.ndarray
    frequencies: np.ndarray
    values: np.ndarray

    def near(self, frequency: float) -> NoiseComponent:
        """Return the mean spectrum, modulated as the table is at `frequency`."""
        mean, column = self.values.mean(axis=1), np.abs(self.frequencies - frequency).argmin()
        history = self.values[..., column] / mean[:, column, None]

        def modulation(times: np.ndarray) -> np.ndarray:
            return np.stack([np.interp(times, self.times, row) for row in history])

        return NoiseComponent(
            tabulated_psd(self.frequencies, mean), modulation if self.times.size > 1 else None
        )


class Noise:
    """The one-sided power spectral density S(t, f) of each channel, in 1/Hz.

    It is a sum of independent parts, such as the instrument and the Galaxy's foreground. Each is a
    spectrum times a modulation in time, or a table. The channels are taken to be independent.
    A result's `noise` is one, `Noise.from_table` makes one, and `open_data` and `fit` take one.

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
        cls, frequencies: Any, psd: Any, times: Any = None, channels: str = "AE"
    ) -> "Noise":
        """Interpolate a table, linearly in log f and log S. It is held level beyond its ends.

        Args:
            frequencies: rising, in Hz.
            psd: in 1/Hz, with shape (channels, frequencies), or (channels, times, frequencies).
            times: even steps in seconds on the data's clock, if the noise changes.
            channels: the letters of the table's first axis.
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
        duration = since[-1] * clock.size / max(clock.size - 1, 1)
        return cls([NoiseTable(since, frequencies, values)], clock[0], duration, channels)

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
            even = np.arange(_MEAN_OVER) * self.duration / _MEAN_OVER
            return np.sum([_mean(part, frequencies, even) for part in self.parts], axis=0)[rows]
        since, total = np.ravel(times) - self.t0, np.zeros((3, np.size(times), frequencies.size))
        for column, frequency in enumerate(frequencies):
            for psd, modulation in separable_parts(self, frequency, self.t0):
                level = psd(np.array([frequency]))
                total[..., column] += level * (modulation(since) if modulation else 1)
        return total[rows]


def _mean(part: NoiseComponent | NoiseTable, frequencies: np.ndarray, even: np.ndarray) -> Any:
    if isinstance(part, NoiseTable):
        return part.near(0).psd(frequencies)
    return part.psd(frequencies) * (
        part.modulation(even).mean(1)[:, None] if part.modulation else 1
    )


def separable_parts(noise: Noise, frequency: float, t0: float) -> list[NoiseComponent]:
    """Return terms S_i(f) u_i(t) that hold near a frequency, with t counted from `t0`."""

    def later(modulation: RelativePower) -> RelativePower:
        return lambda times: modulation(times + (t0 - noise.t0))

    near = (each.near(frequency) if isinstance(each, NoiseTable) else each for each in noise.parts)
    return [NoiseComponent(psd, modulation and later(modulation)) for psd, modulation in near]


def noise_arrays(noise: Noise) -> dict[str, Any]:
    """Return an estimate's table as files hold it: `psd` by (channel, `time`, `frequency`)."""
    (table,), rows = noise.parts, list(map(CHANNELS.index, noise.channels))
    assert isinstance(table, NoiseTable)
    return {
        "time": noise.t0 + table.times,
        "frequency": table.frequencies,
        "psd": table.values[rows],
    }
