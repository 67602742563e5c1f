"""Turn sections of a config into noise, priors and sampler settings."""

from collections.abc import Mapping

import numpy as np

from wdm_gb.inference import _nuts
from wdm_gb.inference._priors import ISOTROPIC, LogNormal, Normal, Prior, Rayleigh, Uniform
from wdm_gb.io import _schema
from wdm_gb.lisa import _noise
from wdm_gb.lisa._constants import DAY
from wdm_gb.lisa._source import PARAMETERS, Source
from wdm_gb.study._streams import stream


def _modulation(section: _schema.Modulation | None) -> _noise.Modulation | None:
    if section is None:
        return None
    if section.days:
        return _noise.piecewise_linear([day * DAY for day in section.days], section.power)
    return _noise.annual([section.a, section.e, section.t])


def noise_components(
    section: _schema.Noise, duration: float, generation: float
) -> list[_noise.Component]:
    """Return the instrument's noise and, if asked for, the galaxy's."""
    instrument = _noise.instrument(section.model, generation)
    components = [_noise.Component(instrument, _modulation(section.instrument_modulation))]
    if section.foreground:
        galaxy = _noise.foreground(duration, generation)
        components.append(_noise.Component(galaxy, _modulation(section.foreground_modulation)))
    return components


def as_assumed(
    components: list[_noise.Component], section: _schema.Noise
) -> list[_noise.Component]:
    """Return the noise that the likelihood believes in."""
    return [c._replace(psd=_noise.scaled(c.psd, section.assumed_scale)) for c in components]


def build_prior(
    section: _schema.Priors, centre: Source, duration: float, defaults: Mapping[str, float]
) -> Prior:
    """Return the priors of the free parameters.

    `defaults` holds the widths in bins of f0 and fdot, and the amplitude's scale,
    for when the config gives none.
    """
    prior: Prior = {}
    for name in (name for name in PARAMETERS if name in section.free):
        given = getattr(section, name, _schema.AnglePrior())
        if name == "amplitude":
            scale = section.amplitude.scale or defaults[name]
            rayleigh = given.distribution == "rayleigh"
            prior[name] = Rayleigh(scale) if rayleigh else LogNormal(scale, given.width)
        elif given.distribution == "isotropic":
            prior[name] = ISOTROPIC[name]
        else:
            unit = {"f0": 1 / duration, "fdot": 1 / duration**2}.get(name, 1.0)
            middle, width = float(getattr(centre, name)), (given.width or defaults[name]) * unit
            normal = given.distribution == "normal"
            prior[name] = (
                Normal(middle, width) if normal else Uniform(middle - width, middle + width)
            )
    return prior


def sampler_settings(section: _schema.Sampler) -> _nuts.Settings:
    """Return the part of the section that NUTS reads."""
    return _nuts.Settings(**section.model_dump(include=set(_nuts.Settings._fields)))


def sampler_key(
    section: _schema.Sampler, seed: int, domain: str, *labels: str
) -> np.random.Generator:
    """Return the sampler's random stream, which the domains share unless told not to."""
    return stream(seed, " ".join(["sampler", *labels, *([] if section.shared_key else [domain])]))
