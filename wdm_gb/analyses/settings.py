"""The priors, sampler settings and random streams that a config describes."""

from collections.abc import Mapping

import numpy as np

from wdm_gb._support.random_streams import stream
from wdm_gb.data.config import AnglePrior, Priors, Sampler
from wdm_gb.lisa import PARAMETERS, Parameters
from wdm_gb.model.population import ISOTROPIC, LogNormal, Normal, Prior, Rayleigh, Uniform
from wdm_gb.samplers import NutsSettings


def build_prior(
    section: Priors, centre: Parameters, duration: float, defaults: Mapping[str, float]
) -> Prior:
    """Return the priors of the free parameters.

    `defaults` holds the widths in bins of f0 and fdot, and the amplitude's scale,
    for when the config gives none.
    """
    prior: Prior = {}
    for name in (name for name in PARAMETERS if name in section.free):
        given = getattr(section, name, AnglePrior())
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


def sampler_settings(section: Sampler) -> NutsSettings:
    """Return the part of the section that NUTS reads."""
    return NutsSettings(**section.model_dump(include=set(NutsSettings._fields)))


def sampler_key(section: Sampler, seed: int, domain: str, *labels: str) -> np.random.Generator:
    """Return the sampler's random stream, which the domains share unless told not to."""
    return stream(seed, " ".join(["sampler", *labels, *([] if section.shared_key else [domain])]))
