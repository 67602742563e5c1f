"""The noise that a config describes: instrument and Galaxy, each perhaps modulated."""

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.config import Modulation, NoiseSettings
from wdm_gb.lisa.constants import DAY, YEAR
from wdm_gb.lisa.noise import (
    Correlation,
    NoiseComponent,
    RelativePower,
    annual_correlation,
    annual_modulation,
    background_psd,
    foreground_psd,
    instrument_psd,
    scaled_psd,
    tabulated_modulation,
)
from wdm_gb.model.noise._noise import Noise, NoiseTable


def check_noise(noise: NoiseSettings) -> None:
    """Refuse noise settings that contradict themselves."""
    for key in ("foreground_modulation", "foreground_correlation"):
        if getattr(noise, key) and not noise.foreground:
            raise InputError(f"noise.{key}: needs noise.foreground to be true")
    for key in ("foreground_correlation", "instrument_correlation"):
        if correlation := _correlation(getattr(noise, key)):
            largest = np.abs(correlation(0.0, np.linspace(0, YEAR, 10_000))).max()
            if largest > 0.99:
                raise InputError(f"noise.{key}: must stay within ±0.99, but reaches {largest:.3g}")
    for key in ("foreground_modulation", "instrument_modulation"):
        if (each := getattr(noise, key)) and not each.days:
            lowest = annual_modulation([each.a, each.e, each.t])(np.linspace(0, YEAR, 10_000)).min()
            if lowest <= 0:
                raise InputError(
                    f"noise.{key}: the power must stay positive, but reaches {lowest:.3g}"
                )


def _modulation(section: Modulation | None) -> RelativePower | None:
    if section is None:
        return None
    if section.days:
        return tabulated_modulation([day * DAY for day in section.days], section.power)
    return annual_modulation([section.a, section.e, section.t])


def _correlation(harmonics: list[list[float]]) -> Correlation | None:
    return annual_correlation(harmonics) if harmonics else None


def modelled_noise(
    section: NoiseSettings, duration: float, generation: float, t0: float = 0.0
) -> Noise:
    """Return the instrument's noise and, if asked for, the Galaxy's and a background."""
    instrument = instrument_psd(section.model, generation)
    parts = [
        NoiseComponent(
            instrument,
            _modulation(section.instrument_modulation),
            _correlation(section.instrument_correlation),
        )
    ]
    if section.foreground:
        galaxy = foreground_psd(duration, generation)
        parts.append(
            NoiseComponent(
                galaxy,
                _modulation(section.foreground_modulation),
                _correlation(section.foreground_correlation),
            )
        )
    if section.background:
        parts.append(
            NoiseComponent(background_psd(section.background, section.background_slope, generation))
        )
    return Noise(parts, t0, duration)


def scaled_noise(noise: Noise, factor: float) -> Noise:
    """Return so many times the power, as `noise.assumed_scale` has a likelihood believe."""
    parts = [
        part._replace(values=factor * part.values)
        if isinstance(part, NoiseTable)
        else part._replace(psd=scaled_psd(part.psd, factor))
        for part in noise.parts
    ]
    return Noise(parts, noise.t0, noise.duration, noise.channels)
