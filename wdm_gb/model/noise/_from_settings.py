"""The noise that a config describes: instrument and Galaxy, each perhaps modulated."""

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.config import Modulation, NoiseSettings
from wdm_gb.lisa.constants import DAY, YEAR
from wdm_gb.lisa.noise import (
    NoiseComponent,
    RelativePower,
    annual_modulation,
    foreground_psd,
    instrument_psd,
    scaled_psd,
    tabulated_modulation,
)


def check_noise(noise: NoiseSettings) -> None:
    """Refuse noise settings that contradict themselves."""
    if noise.foreground_modulation and not noise.foreground:
        raise InputError("noise.foreground_modulation: needs noise.foreground to be true")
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


def noise_components(
    section: NoiseSettings, duration: float, generation: float
) -> list[NoiseComponent]:
    """Return the instrument's noise and, if asked for, the galaxy's."""
    instrument = instrument_psd(section.model, generation)
    components = [NoiseComponent(instrument, _modulation(section.instrument_modulation))]
    if section.foreground:
        galaxy = foreground_psd(duration, generation)
        components.append(NoiseComponent(galaxy, _modulation(section.foreground_modulation)))
    return components


def as_assumed(components: list[NoiseComponent], section: NoiseSettings) -> list[NoiseComponent]:
    """Return the noise that the likelihood believes in."""
    return [c._replace(psd=scaled_psd(c.psd, section.assumed_scale)) for c in components]
