"""The noise around one band of a user's data: the stated model, or one fitted there."""

from dataclasses import dataclass, replace

import numpy as np

from wdm_gb._errors import InputError, warn
from wdm_gb.inference._band_noise import BandNoise
from wdm_gb.inference._evolution import estimate_evolution
from wdm_gb.inference._likelihood import Likelihood
from wdm_gb.io._results import Group
from wdm_gb.lisa._fourier import Band
from wdm_gb.study._fit_data import Residual
from wdm_gb.study._fit_setup import Setup

_WRONG_UNITS = 1e6
_TOLERANCE = 0.1


@dataclass(frozen=True)
class LocalNoise:
    """`level` is the data's power over the model's, from the median of `bins` nearby bins."""

    model: BandNoise
    level: float
    bins: int
    groups: dict[str, Group]
    """What a result file keeps of an estimate."""

    def check(self, residual: Likelihood, label: str) -> float:
        """Return the whitened residual's variance, and warn if it is not one."""
        variance = residual.variance()
        advice = "check --noise, --tdi and the units, or try --noise fit"
        # The wide median is the sharper test of the level; the band's mean sees other sources.
        if abs(self.level - 1) > max(_TOLERANCE, 5 / np.sqrt(self.bins)):
            warn(
                f"{label}: the whitened residual nearby has variance {self.level:.3g}, "
                f"not 1; {advice}"
            )
        elif abs(variance - 1) > max(_TOLERANCE, 4 * np.sqrt(2 / residual.domain.noise_power)):
            warn(
                f"{label}: the whitened residual has variance {variance:.2g}, not 1; unless a "
                f"source is missing from the catalogue or misdescribed in it, {advice}"
            )
        return variance


def _nearby(core: Band, wide: Band, setup: Setup) -> Band:
    """Return the part of `wide` that the model covers, within a quarter of the frequency."""
    low, high = (int(f * setup.duration) for f in setup.noise_range)
    start = max(wide.bins.start, 3 * core.bins.start // 4, low)
    return replace(wide, bins=range(start, min(wide.bins.stop, 5 * core.bins.stop // 4, high)))


def local_noise(core: Band, wide: Band, residual: Residual, setup: Setup) -> LocalNoise:
    """Compare the model with the data around `core`, and fit it to them if asked to."""
    band = _nearby(core, wide, setup)
    model = BandNoise(setup.noise, setup.detector.rows, setup.duration, residual.window)
    data = residual.values(band)
    periodogram = 2 / setup.duration * np.abs(data) ** 2
    level = float(np.median(periodogram / model.mean_psd(band.frequencies)) / np.log(2))
    if not level < _WRONG_UNITS:
        raise InputError(
            f"the data have {level:.2g} times the power of the noise model, so their units "
            "cannot be fractional frequency: for Hz, give --laser-frequency"
        )
    if not setup.fit_noise:
        return LocalNoise(model, level, len(band.bins), {})
    evolution = estimate_evolution(data, band, model)
    fitted = replace(model, components=[evolution.near(core.frequencies.mean(), model.rows)])
    saved = {
        "channel": list(setup.detector.channels),
        "time": band.t0 + evolution.times,
        "frequency": evolution.frequencies,
        "psd": evolution.psd,
    }
    return LocalNoise(fitted, 1.0, len(band.bins), {"noise_estimate": saved})
