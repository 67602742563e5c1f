"""Does the best fit leave only noise? If not, say what most likely went wrong.

Each test raises a false alarm for about one source in 10⁵.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from wdm_gb.analyses.fit._beyond_prior import StrongestSignal
from wdm_gb.analyses.fit._candidates import Candidate
from wdm_gb.data.conditioning import evenness, excess_power
from wdm_gb.lisa import PARAMETERS, Parameters, modulation_bins
from wdm_gb.lisa.fourier import Band
from wdm_gb.model.likelihood import BandData, FrequencyDomain, Likelihood, join
from wdm_gb.model.narrow_band import LocalNoise
from wdm_gb.model.noise import BandNoise
from wdm_gb.model.population import Prior

_FALSE_ALARM = 1e-6
_MOST_GAIN = 33.0
"""χ² with four degrees of freedom passes this once in a million."""
_LEAST_STRAY_SNR = 8.0
_PRIOR_TAIL = 4.5
"""In standard deviations; further out, the prior or its cut biases the posterior."""
_TOLERATED = 1e-5
"""The share of SNR² that templates may leave, as a loud source's orbits and ends do."""


class Excess(NamedTuple):
    """Power above the noise's, in SNR², and the frequency at which it is highest."""

    power: float
    frequency: float


def bin_powers(values: np.ndarray, band: Band, noise: BandNoise) -> np.ndarray:
    """Return each bin's power over that of the noise, averaged over the channels."""
    return np.mean(np.abs(join(FrequencyDomain(band, noise).whiten(values))) ** 2, axis=0) / 2


def independent_bins(noise: BandNoise, frequency: float) -> float:
    """Return their share, which is under 1 where gaps and changing noise correlate the bins."""
    history = noise.history(frequency)
    return evenness(history * noise.kept.on_grid(history.shape[1]))


def _excess(
    left: np.ndarray, core: Band, noise: LocalNoise, source: Parameters, snr: float
) -> Excess | None:
    """Test the whole band, and then stretches as wide as the source, around the source."""
    power = bin_powers(left, core, noise.model) / max(noise.level, 1)
    drift = source.fdot * core.duration**2
    width = int(2 * modulation_bins(source.f0, core.duration) + abs(drift)) + 2
    near = np.abs((core.frequencies - source.f0) * core.duration - drift / 2) <= width / 2
    degrees, independent = 2 * len(left), independent_bins(noise.model, source.f0)
    covered = excess_power(
        power, [(power.size,), (width,)], degrees, _FALSE_ALARM, independent, 1.1
    )
    excess = degrees * np.sum(power[covered] - 1)
    if not (covered[near].any() and excess > _TOLERATED * snr**2):
        return None
    return Excess(
        excess, core.frequencies[uniform_filter1d(power, width, mode="constant").argmax()]
    )


def _gain_from_freeing(residual: Likelihood, source: Parameters) -> float:
    """Rao's score test: the SNR² that a linear change of all eight parameters would recover."""
    duration = residual.template.band.duration
    steps = 1e-4 * np.array([1 / duration, 1 / duration**2, source.amplitude, 1, 1, 1, 1, 1])

    def signal(name: str, step: float) -> np.ndarray:
        return residual.whitened_signal([source._replace(**{name: getattr(source, name) + step})])

    moved = [signal(k, x) - signal(k, -x) for k, x in zip(PARAMETERS, steps, strict=True)]
    derivatives, data = np.reshape(moved, (len(steps), -1)).T, residual.whitened_data.ravel()
    return float(np.sum((derivatives @ np.linalg.lstsq(derivatives, data, rcond=1e-6)[0]) ** 2))


def _in_the_priors_tail(source: Parameters, prior: Prior) -> bool:
    tails = (prior[k].to_standard(getattr(source, k)) for k in ("f0", "fdot") if k in prior)
    return any(abs(sigmas) > _PRIOR_TAIL for sigmas in tails)


def outside_the_prior(found: Parameters, snr: float, listed: Parameters, duration: float) -> str:
    """Return the flag for a signal that was `found` away from its `listed` f0 and fdot."""
    return (
        f"outside the prior: a signal from this direction with SNR {snr:.0f} has f0 = "
        f"{found.f0:.9g} Hz and fdot = {found.fdot:.2g} Hz/s at the start of the data, which is "
        f"{(found.f0 - listed.f0) * duration:+.1f} and "
        f"{(found.fdot - listed.fdot) * duration**2:+.0f} bins from the catalogue's. If it is "
        "this source, correct those values or their --epoch, or give f0_err and fdot_err. If it "
        "is another, list it too"
    )


def misfit_flags(
    left: BandData,
    noise: LocalNoise,
    candidate: Candidate,
    estimate: Parameters | None,
    stray: StrongestSignal,
) -> list[str]:
    """Judge the data that are `left` when all estimates are subtracted.

    `estimate` is None for a source that was not found; `stray` is the best match around it.
    """
    residual, scale = left.likelihood("wdm"), max(noise.level, 1)
    source, snr = estimate or candidate.guess, residual.snr(estimate) if estimate else 0.0
    excess = _excess(left.likelihood("frequency").data, left.core, noise, source, snr)
    duration = left.core.duration
    moved = np.abs(
        [(stray.f0 - source.f0) * duration, (stray.fdot - source.fdot) * duration**2 / 2]
    )
    elsewhere = moved.max() > 1 and stray.snr**2 > scale * max(
        _LEAST_STRAY_SNR**2, stray.snr_in_place**2 / scale + 25
    )
    leaks = elsewhere and estimate is not None and stray.leak**2 > 4 * scale
    if elsewhere and stray.same_sky and (estimate is None or excess or leaks):
        return [
            outside_the_prior(
                source._replace(f0=stray.f0, fdot=stray.fdot), stray.snr, candidate.guess, duration
            )
        ]
    if estimate and _in_the_priors_tail(estimate, candidate.prior) and snr > _LEAST_STRAY_SNR:
        found = estimate if elsewhere else estimate._replace(f0=stray.f0, fdot=stray.fdot)
        return [outside_the_prior(found, snr, candidate.guess, duration)]

    gain = _gain_from_freeing(residual, source) / scale if estimate else 0.0
    if gain > _MOST_GAIN + _TOLERATED * snr**2 and (excess is None or gain > excess.power / 2):
        return [
            f"wrong fixed values: freeing all eight parameters would recover a further SNR of "
            f"{np.sqrt(gain):.0f}. Most likely the catalogue's angles, their frame or its errors "
            "are wrong, or else --orbits. Correct them, or leave psi and iota out of the "
            "catalogue"
        ]
    if excess or leaks:
        power, frequency = excess or Excess(stray.snr**2, stray.f0)
        return [
            f"poor fit: the residual has variance {residual.variance():.2g} and holds an SNR of "
            f"{np.sqrt(power):.0f} near {frequency:.7g} Hz. Most likely that is an unlisted "
            "source: list it, for which its f0 is enough. Otherwise the listed position or "
            "--orbits are wrong"
        ]
    return []
