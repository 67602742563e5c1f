"""Simulate a whole Galaxy in TDI, and work out which of its binaries could be resolved."""

from operator import itemgetter, methodcaller

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from wdm_gb._support.errors import InputError
from wdm_gb._support.random_streams import stream
from wdm_gb.analyses.simulate._checks import check_frequency
from wdm_gb.analyses.simulate._injection import detector_of
from wdm_gb.analyses.simulate._population import draw_foreground, draw_galaxy
from wdm_gb.analyses.simulate._series import with_noise_and_gaps
from wdm_gb.data.config import Config
from wdm_gb.data.readers import CatalogEntry
from wdm_gb.lisa import as_source, map_fields
from wdm_gb.lisa.binaries import Binaries, constellation_nodes, mean_powers, signals_in_time
from wdm_gb.lisa.noise import Spectrum, instrument_psd
from wdm_gb.model.noise import check_noise

RESOLVED_SNR = 7.0
TRUTH_SNR = 2.0
"""The truth lists the binaries above this SNR."""
_SMOOTHING = 0.01
"""The confusion noise is averaged over steps of this size in log f."""


def ideal_snr(
    f0: np.ndarray, powers: np.ndarray, instrument: Spectrum, duration: float
) -> np.ndarray:
    """Return SNRs against the instrument plus every binary that stays below `RESOLVED_SNR`.

    Binaries are resolved in rounds, each of which lowers the confusion for the next.
    """
    steps = np.floor(np.log(f0 / f0.min()) / _SMOOTHING).astype(int)
    edges = f0.min() * np.exp(_SMOOTHING * np.arange(steps.max() + 2))
    floor, resolved = instrument(f0)[0], np.zeros(f0.size, bool)
    for _ in range(50):
        # The mean square is half the power, and each channel has half of that.
        confusion = np.bincount(steps, powers * ~resolved / 4) / np.diff(edges)
        confusion = uniform_filter1d(median_filter(confusion, 5, mode="nearest"), 5, mode="nearest")
        snr = np.sqrt(duration * powers / (floor + np.maximum(confusion, 0)[steps]))
        if not np.any(found := (snr > RESOLVED_SNR) & ~resolved):
            break
        resolved |= found
    return snr


def simulate_galaxy(
    config: Config, seed: int, noise: bool
) -> tuple[np.ndarray, list[CatalogEntry]]:
    """Return A, E and T with NaN in the gaps, and the truth; no binary is drawn near Nyquist."""
    observation, section = config.observation, config.galaxy
    duration, highest = observation.duration, 0.49 / observation.dt
    check_noise(config.noise)
    check_frequency("galaxy.fmin", section.fmin, 0.0, config)
    if config.noise.foreground:
        raise InputError("noise.foreground: must be false, since the Galaxy makes its own")
    below_nyquist = section.model_copy(update={"fmax": min(section.fmax, highest)})
    sources = draw_galaxy(stream(seed, "galaxy"), below_nyquist)
    binaries = Binaries.of(sources, duration)
    kept = (binaries.frequency + binaries.half_widths(duration)) / duration < highest
    if not kept.any():
        raise InputError("galaxy: holds no binary; widen its band or raise galaxy.abundance")
    sources, binaries = map_fields(itemgetter(kept), sources), binaries[kept]

    nodes = constellation_nodes(detector_of(config), 0.0, duration, sources.f0.max())
    foreground = draw_foreground(stream(seed, "foreground"), section, duration)
    every = Binaries.joined(Binaries.of(foreground, duration), binaries)
    series = with_noise_and_gaps(
        signals_in_time(every, nodes, observation.samples), config, seed, noise
    )
    instrument = instrument_psd(config.noise.model, observation.tdi)
    snr = ideal_snr(sources.f0, mean_powers(binaries, nodes), instrument, duration)
    truths = {
        k: map_fields(methodcaller("item", k), sources) for k in np.flatnonzero(snr > TRUTH_SNR)
    }
    return series, [
        CatalogEntry(f"gb{k}", as_source(x), 0.0).annotated({}, (), snr[k])
        for k, x in truths.items()
    ]
