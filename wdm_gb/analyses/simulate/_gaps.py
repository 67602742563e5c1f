"""Scheduled and unplanned gaps in simulated data."""

import numpy as np

from wdm_gb._support.random_streams import stream
from wdm_gb.data.config import Config
from wdm_gb.lisa.constants import DAY, HOUR, YEAR
from wdm_gb.lisa.fourier import Taper, rise_time, runs_of


def scheduled_gaps(
    rng: np.random.Generator, duration: float, every: float, length: float
) -> np.ndarray:
    """Return (start, stop) in seconds of equal gaps at a fixed interval and a random offset."""
    starts = np.arange(rng.uniform(0, every), duration, every)
    return np.stack([starts, starts + length], axis=1)


def unplanned_gaps(
    rng: np.random.Generator, duration: float, rate: float, mean_length: float
) -> np.ndarray:
    """Return (start, stop) in seconds of Poisson gaps with exponential lengths."""
    starts = rng.uniform(0, duration, rng.poisson(rate * duration))
    return np.stack([starts, starts + rng.exponential(mean_length, starts.size)], axis=1)


def gaps_in_samples(intervals: np.ndarray, size: int, dt: float) -> np.ndarray:
    """Merge intervals in seconds into disjoint runs of samples."""
    missing = np.zeros(size, bool)
    for start, stop in np.ceil(intervals / dt).astype(int):
        missing[start:stop] = True
    return runs_of(missing)


def draw_taper(config: Config, seed: int) -> Taper:
    """Return a seed's scheduled and unplanned gaps."""
    section, observation, rng = config.gaps, config.observation, stream(seed, "gaps")
    duration, rate = observation.duration, section.random_per_year / YEAR
    intervals = [unplanned_gaps(rng, duration, rate, section.random_mean_hours * HOUR)]
    if section.every_days:
        intervals.append(
            scheduled_gaps(rng, duration, section.every_days * DAY, section.hours * HOUR)
        )
    gaps = gaps_in_samples(np.concatenate(intervals), observation.samples, observation.dt)
    rise = rise_time(section.taper_hours * HOUR, config.source.f0, len(gaps))
    return Taper(observation.samples, gaps, round(rise / observation.dt))
