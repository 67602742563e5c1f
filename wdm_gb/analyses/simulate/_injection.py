"""Draw one binary as a config describes it, and the prior that it is inferred with."""

import numpy as np

from wdm_gb._support.random_streams import stream
from wdm_gb.analyses.settings import build_prior
from wdm_gb.analyses.simulate._checks import PRIOR_WIDTHS
from wdm_gb.data.config import Config
from wdm_gb.lisa import Detector, Parameters, Template, named_orbits, wrap
from wdm_gb.lisa.fourier import Band
from wdm_gb.model.likelihood import FrequencyDomain
from wdm_gb.model.noise import BandNoise, modelled_noise
from wdm_gb.model.population import ISOTROPIC, Prior

_POPULATION_SNR = (20.0, 45.0)


def detector_of(config: Config) -> Detector:
    """Return the constellation and channels that a config describes."""
    observation = config.observation
    return Detector(named_orbits(observation.orbits), observation.tdi, observation.channels)


def _draw_centre(config: Config, rng: np.random.Generator) -> Parameters:
    """Draw a source of unit amplitude from the population; the config's values take precedence."""
    section, duration = config.source, config.observation.duration
    values = {name: float(p.from_standard(rng.standard_normal())) for name, p in ISOTROPIC.items()}
    f0 = section.f0 + section.f0_spread_bins * rng.uniform(-1, 1) / duration
    least, most = section.fdot_bins
    fdot = rng.choice([-1, 1]) * rng.uniform(least, most) / duration**2
    values["fdot"] = float(fdot) if section.draw == "population" else 0.0
    values |= {name: v for name in values if (v := getattr(section, name)) is not None}
    values |= {"phi0": float(wrap(values["phi0"])), "ra": values["ra"] % (2 * np.pi)}
    return Parameters(f0=f0, amplitude=1.0, **values)


def _template_of(config: Config, centre: Parameters) -> Template:
    """Return the template of exactly the waveform's own bins."""
    observation = config.observation
    middle, half = round(centre.f0 * observation.duration), observation.waveform_samples // 2
    band = Band(range(middle - half, middle + half), observation.duration)
    return Template(detector_of(config), band, middle, observation.waveform_samples)


def draw_source(config: Config, seed: int) -> tuple[Parameters, Prior, Template]:
    """Return a seed's injection, the prior of its fit, and the template about that prior."""
    rng, observation = stream(seed, "source"), config.observation
    centre = _draw_centre(config, rng)
    template = _template_of(config, centre)
    snr = rng.uniform(*(config.source.snr or _POPULATION_SNR))
    amplitude = config.source.amplitude
    if amplitude is None:
        model = modelled_noise(config.noise, observation.duration, observation.tdi)
        noise = BandNoise.of(model, template.band, template.detector.rows)
        unit = FrequencyDomain(template.band, noise).whiten(template(centre))
        amplitude = snr / float(np.linalg.norm(unit))
    truth = centre._replace(amplitude=amplitude)
    scale = amplitude * (3 if config.prior.amplitude.distribution == "rayleigh" else 1)
    prior = build_prior(
        config.prior, truth, observation.duration, PRIOR_WIDTHS | {"amplitude": scale}
    )
    if config.source.draw == "prior":
        drawn = {name: float(p.from_standard(rng.standard_normal())) for name, p in prior.items()}
        truth = truth._replace(**drawn)
    return truth, prior, template
