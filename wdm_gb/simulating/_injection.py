"""Draw one binary as a config describes it, and the prior that it is inferred with."""

import numpy as np

from wdm_gb._errors import InputError
from wdm_gb._random_streams import stream
from wdm_gb.config import Config
from wdm_gb.fourier import Band
from wdm_gb.likelihood import BandNoise, FrequencyDomain, noise_components
from wdm_gb.lisa import PARAMETERS, Detector, Source, Template, named_orbits, wrap
from wdm_gb.sampling import ISOTROPIC, Prior, build_prior

PRIOR_WIDTHS = {"f0": 0.32, "fdot": 10.0}
"""The paper's, in units of 1/T and 1/T²."""
_POPULATION_SNR = (20.0, 45.0)


def check_frequency(key: str, frequency: float, half_width: float, config: Config) -> None:
    """Refuse a source whose band, `half_width` Hz to each side, the sampling cannot hold."""
    nyquist = 0.5 / config.observation.dt
    if not half_width < frequency < nyquist - half_width:
        band = f" and its band of ±{half_width:.3g} Hz" if half_width else ""
        raise InputError(
            f"{key}: {frequency:.6g} Hz{band} must lie between 0 and the Nyquist frequency of "
            f"{nyquist:.6g} Hz that observation.dt gives"
        )


def check_injection(config: Config) -> None:
    """Refuse a prior that the truths cannot be drawn from as it stands."""
    source, prior = config.source, config.prior
    if source.draw != "prior":
        return
    if source.f0_spread_bins:
        raise InputError("source.f0_spread_bins: must be 0 when source.draw is prior")
    if "amplitude" in prior.free:
        if prior.amplitude.scale is None:
            raise InputError("prior.amplitude.scale: must be set when source.draw is prior")
        if source.snr or source.amplitude:
            raise InputError("source.snr, source.amplitude: must be null when drawn from the prior")
    for name in (name for name in PARAMETERS[3:] if name in prior.free):
        centred = name != "phi0" and getattr(prior, name).distribution != "isotropic"
        if centred == (getattr(source, name) is None):
            need = "be set, as its prior's centre" if centred else "be null"
            raise InputError(f"source.{name}: must {need} when it is drawn from the prior")


def detector_of(config: Config) -> Detector:
    """Return the constellation and channels that a config describes."""
    observation = config.observation
    return Detector(named_orbits(observation.orbits), observation.tdi, observation.channels)


def _draw_centre(config: Config, rng: np.random.Generator) -> Source:
    """Draw a source of unit amplitude from the population; the config's values take precedence."""
    section, duration = config.source, config.observation.duration
    values = {name: float(p.from_standard(rng.standard_normal())) for name, p in ISOTROPIC.items()}
    f0 = section.f0 + section.f0_spread_bins * rng.uniform(-1, 1) / duration
    least, most = section.fdot_bins
    fdot = rng.choice([-1, 1]) * rng.uniform(least, most) / duration**2
    values["fdot"] = float(fdot) if section.draw == "population" else 0.0
    values |= {name: v for name in values if (v := getattr(section, name)) is not None}
    values |= {"phi0": float(wrap(values["phi0"])), "ra": values["ra"] % (2 * np.pi)}
    return Source(f0=f0, amplitude=1.0, **values)


def _template_of(config: Config, centre: Source) -> Template:
    """Return the template of exactly the waveform's own bins."""
    observation = config.observation
    middle, half = round(centre.f0 * observation.duration), observation.waveform_samples // 2
    band = Band(range(middle - half, middle + half), observation.duration)
    return Template(detector_of(config), band, middle, observation.waveform_samples)


def draw_source(config: Config, seed: int) -> tuple[Source, Prior, Template]:
    """Return a seed's injection, the prior of its fit, and the template about that prior."""
    rng, observation = stream(seed, "source"), config.observation
    centre = _draw_centre(config, rng)
    template = _template_of(config, centre)
    snr = rng.uniform(*(config.source.snr or _POPULATION_SNR))
    amplitude = config.source.amplitude
    if amplitude is None:
        components = noise_components(config.noise, observation.duration, observation.tdi)
        noise = BandNoise(components, template.detector.rows, observation.duration)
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
