"""Look for a listed source beyond its prior, with the F-statistic at its own sky position.

A catalogue's f0 or fdot may be off by more than the prior allows. The fit then finds nothing, or
settles on a side lobe of the true signal. Sliding the template along the surrounding bins, which
is one FFT for each drift, shows where the signal really is.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.optimize import minimize

from wdm_gb.lisa import Parameters, Template, modulation_bins
from wdm_gb.model.likelihood import FrequencyDomain, join
from wdm_gb.model.noise import BandNoise

_DRIFTS = np.arange(-150, 151, 1.5)
"""In bins over the observation, relative to the source's own."""


class StrongestSignal(NamedTuple):
    """The best match in a band, with f0 at the start of the data."""

    f0: float
    fdot: float
    snr: float
    snr_in_place: float
    """The SNR at the f0 and fdot from which the search began."""
    leak: float
    """The SNR that the best match leaves there, through its side lobes."""
    same_sky: bool
    """Does it explain the power around it? If not, it is a source from elsewhere on the sky."""


def strongest_signal(
    data: np.ndarray, template: Template, noise: BandNoise, source: Parameters
) -> StrongestSignal:
    """Search the template's band over f0, fdot and both polarisations."""
    band, domain = template.band, FrequencyDomain(template.band, noise)
    circular = [source._replace(amplitude=1.0, iota=iota) for iota in (0.0, np.pi)]
    signals = join(domain.whiten(np.stack([template(each) for each in circular])))
    signals = np.linalg.qr(signals.reshape(2, -1).T).Q.T.reshape(signals.shape)
    whitened = join(domain.whiten(data))

    size = fft.next_fast_len(2 * len(band.bins))
    slow_data, slow_signals = (fft.ifft(x, size, norm="ortho") for x in (whitened, signals))
    products, times = np.sum(slow_data * slow_signals.conj(), axis=1), np.arange(size) / size - 0.5

    def rotation(shift: float, drift: float) -> np.ndarray:
        return np.exp(1j * np.pi * times * (2 * shift + drift * times))

    def power(shift: float, drift: float) -> float:
        return float(np.sum(np.abs(products @ rotation(-shift, -drift)) ** 2))

    shifts, peaks = fft.fftfreq(2 * size, 1 / size), []
    for drift in _DRIFTS:
        scanned = np.sum(np.abs(fft.fft(products * rotation(0, -drift), 2 * size)) ** 2, axis=0)
        peaks.append((scanned.max(), shifts[scanned.argmax()], drift))
    start = np.array(max(peaks)[1:])
    simplex = {
        "initial_simplex": start + np.array([[0, 0], [0.2, 0], [0, 0.7]]),
        "xatol": 0.02,
        "fatol": 1.0,
    }
    shift, drift = minimize(lambda x: -power(*x), start, method="Nelder-Mead", options=simplex).x

    amplitudes = products @ rotation(-shift, -drift)
    best = np.tensordot(amplitudes, slow_signals, 1) * rotation(shift, drift)
    leak = np.linalg.norm(np.sum(best * slow_signals.conj(), axis=(1, 2)))
    f0 = source.f0 + (shift - drift / 2) / band.duration
    fdot = source.fdot + drift / band.duration**2
    half_width = modulation_bins(f0, band.duration) + abs(fdot) * band.duration**2 / 2 + 4
    near = np.abs(band.frequencies - f0 - fdot * band.duration / 2) * band.duration < half_width
    left = (whitened - fft.fft(best, norm="ortho")[:, : len(band.bins)])[:, near]
    excess = np.sum(np.abs(left) ** 2) - 2 * left.size
    same_sky = excess < 10 * np.sqrt(left.size) + 0.05 * power(shift, drift)
    snr, in_place = np.sqrt([power(shift, drift), power(0, 0)])
    return StrongestSignal(f0, fdot, snr, in_place, float(leak), bool(same_sky))
