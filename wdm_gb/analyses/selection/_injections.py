"""Choose the binaries to inject: in rounds, each a sparse comb across one band."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from wdm_gb.analyses.search import usual_drift
from wdm_gb.analyses.selection._traits import Sensitivity
from wdm_gb.lisa import Parameters, modulation_bins
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import SearchBand
from wdm_gb.model.population import inspiral_curvature

LEAST_SNR = 3.0
"""Noise alone spoils the overlap of a fainter binary, so none is ever matched."""
_SNR_SHARES, _SNRS = (0, 0.06, 0.68, 0.9, 1), (LEAST_SNR, 4.2, 9, 20, 150)
"""These shares of the injections lie below these SNRs: most are where the outcome is in doubt."""
_MOST_IN_A_ROUND = 32
_DONORS = 200
"""An injection lies and drifts like one of so many found sources that are nearest in frequency."""
_UNEXPECTED = 0.15
"""The share that is put anywhere on the sky instead, and the share that is given any drift."""
_EVEN_SHARE = 0.25
"""Of the rounds, which are spread evenly in log f. The others follow the found sources."""
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def injections_in(band: SearchBand, duration: float) -> int:
    """Return how many binaries a band holds side by side, without their signals meeting."""
    apart = 2 * modulation_bins(band.core.stop / duration, duration) + 8
    return int(np.clip(len(band.core) / apart, 1, _MOST_IN_A_ROUND))


def rounds(
    bands: list[SearchBand], found: Binaries, duration: float, injections: int
) -> Iterator[SearchBand]:
    """Yield each round's band. More `injections` add rounds, and leave the earlier ones alike."""
    even = np.array([np.log(band.core.stop / band.core.start) for band in bands])
    crowded = np.array([found.within(band.core).sum() for band in bands]) + 1e-9
    below = np.cumsum(_EVEN_SHARE * even / even.sum() + (1 - _EVEN_SHARE) * crowded / crowded.sum())
    for number in count():
        if injections <= 0:
            return
        yield (
            band := bands[np.searchsorted(below / below[-1], (0.5 + number * _GOLDEN_RATIO) % 1)]
        )
        injections -= injections_in(band, duration)


def draw_injections(
    band: SearchBand, found: Binaries, sensitivity: Sensitivity, rng: np.random.Generator
) -> Binaries:
    """Return one round's binaries."""
    duration = sensitivity.prepared.nodes.duration
    size, middle = injections_in(band, duration), (band.core.start + band.core.stop) / 2
    frequency = band.core.start + len(band.core) * (np.arange(size) + rng.uniform()) / size
    fastest = usual_drift(middle / duration, duration)
    drift = fastest * rng.uniform(-1, 1, size) ** 3
    dec, iota = np.arcsin(rng.uniform(-1, 1, size)), np.arccos(rng.uniform(-1, 1, size))
    ra, psi, phi0 = rng.uniform(0, 2 * np.pi, (3, size))
    if len(found):
        nearest = np.argsort(np.abs(found.frequency - middle), kind="stable")[:_DONORS]
        donors = found[rng.choice(nearest, size)]
        on_sky, in_drift = rng.uniform(size=(2, size)) > _UNEXPECTED
        ra, dec = np.where(on_sky, [donors.ra, donors.dec], [ra, dec])
        scaled = donors.drift * (frequency / donors.frequency) ** (11 / 3)
        drift = np.where(in_drift, np.clip(scaled, -fastest, fastest), drift)
    binaries = Binaries.of(Parameters(0.0, 0.0, 1.0, ra, dec, psi, iota, phi0), duration).replace(
        frequency=frequency, drift=drift, curvature=inspiral_curvature(frequency, drift)
    )
    levels = (rng.permutation(size) + rng.uniform(size=size)) / size
    snr = np.exp(np.interp(levels, _SNR_SHARES, np.log(_SNRS)))
    strains = snr / sensitivity.snr(binaries, band)
    return binaries.replace(amplitudes=strains[:, None] * binaries.amplitudes)
