"""The noise around one band of a user's data: the stated model, or one fitted there."""

from dataclasses import dataclass, replace

import numpy as np

from wdm_gb._errors import InputError, warn
from wdm_gb.conditioning import Dataset, Residual
from wdm_gb.likelihood import BandNoise, Likelihood, estimate_spectrum
from wdm_gb.lisa import Band
from wdm_gb.results import Group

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


def _nearby(core: Band, wide: Band, dataset: Dataset) -> Band:
    """Return the part of `wide` that the model covers, within a quarter of the frequency."""
    low, high = (int(f * dataset.duration) for f in dataset.noise_range)
    start = max(wide.bins.start, 3 * core.bins.start // 4, low)
    return replace(wide, bins=range(start, min(wide.bins.stop, 5 * core.bins.stop // 4, high)))


def local_noise(core: Band, wide: Band, residual: Residual, dataset: Dataset) -> LocalNoise:
    """Compare the model with the data around `core`, and fit it to them if asked to."""
    band = _nearby(core, wide, dataset)
    model = BandNoise(dataset.noise, dataset.detector.rows, dataset.duration, residual.window)
    data = residual.values(band)
    periodogram = 2 / dataset.duration * np.abs(data) ** 2
    level = float(np.median(periodogram / model.mean_psd(band.frequencies)) / np.log(2))
    if not level < _WRONG_UNITS:
        raise InputError(
            f"the data have {level:.2g} times the power of the noise model, so their units "
            "cannot be fractional frequency: for Hz, give --laser-frequency"
        )
    if not dataset.fit_noise:
        return LocalNoise(model, level, len(band.bins), {})
    spectrum = estimate_spectrum(data, band, model)
    fitted = replace(model, components=[spectrum.near(core.frequencies.mean(), model.rows)])
    saved = {
        "channel": list(dataset.detector.channels),
        "time": band.t0 + spectrum.times,
        "frequency": spectrum.frequencies,
        "psd": spectrum.psd,
    }
    return LocalNoise(fitted, 1.0, len(band.bins), {"noise_estimate": saved})
