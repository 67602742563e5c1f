"""Simulate one seed of a study: a source, its prior, and the data that hold it."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from wdm_gb._errors import warn
from wdm_gb._random_streams import stream
from wdm_gb.config import Config, Noise, Observation
from wdm_gb.likelihood import (
    BandData,
    BandNoise,
    FrequencyDomain,
    Tiling,
    as_assumed,
    choose_tiling,
    noise_components,
)
from wdm_gb.lisa import (
    DAY,
    HOUR,
    YEAR,
    Band,
    Detector,
    NoiseGenerator,
    Source,
    Taper,
    Template,
    Window,
    gaps_in_samples,
    named_orbits,
    rise_time,
    scheduled_gaps,
    unplanned_gaps,
    wrap,
)
from wdm_gb.sampling import ISOTROPIC, Prior, build_prior
from wdm_gb.study._checks import BAND_MARGIN, PRIOR_WIDTHS

_POPULATION_SNR = (20.0, 45.0)


class Simulated(NamedTuple):
    truth: Source
    prior: Prior
    spectrum: np.ndarray
    """dt × rfft of the tapered data, shape (channels, N // 2 + 1)."""
    detector: Detector
    centre: int
    core: Band
    noise: BandNoise
    waveform_samples: int

    @property
    def guess(self) -> Source:
        """All that the fit may know: the fixed parameters, and the middle of each prior."""
        return self.truth._replace(**{k: p.from_standard(0.0) for k, p in self.prior.items()})

    def band_data(self, tiling: Tiling) -> BandData:
        """Cut out the band that this tiling needs."""
        band = Band(tiling.covering(self.core.bins), self.core.duration)
        template = Template(
            self.detector, band, self.centre, self.waveform_samples, self.noise.window
        )
        return BandData(self.spectrum[:, band.bins], template, self.core, self.noise, tiling)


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


def draw_taper(config: Config, seed: int) -> Taper:
    """Return a seed's scheduled and unplanned gaps."""
    section, observation, rng = config.gaps, config.observation, stream(seed, "gaps")
    duration, rate = observation.duration, section.random_per_year / YEAR
    intervals = [unplanned_gaps(rng, duration, rate, section.random_mean_hours * HOUR)]
    if section.every_days:
        intervals.append(
            scheduled_gaps(rng, duration, section.every_days * DAY, section.hours * HOUR)
        )
    gaps = gaps_in_samples(np.concatenate(intervals), observation.samples, observation.dt)
    rise = rise_time(section.taper_hours * HOUR, config.source.f0, len(gaps))
    return Taper(observation.samples, gaps, round(rise / observation.dt))


_latest_generator: list[tuple[tuple[Observation, Noise], NoiseGenerator]] = []
"""A worker serves many seeds of one study, so it keeps the generator that it used last."""


def draw_noise(config: Config, seed: int) -> np.ndarray:
    """Return dt × rfft of a seed's noise in A, E and T."""
    observation, noise = settings = config.observation, config.noise
    generator = next((each for kept, each in _latest_generator if kept == settings), None)
    if generator is None:
        components = noise_components(noise, observation.duration, observation.tdi)
        generator = NoiseGenerator(components, observation.samples, observation.dt)
        _latest_generator[:] = [(settings, generator)]
    return generator.spectrum(stream(seed, "noise"))


def simulate_seed(config: Config, seed: int) -> Simulated:
    """Inject the seed's source into its noise, and apply its gaps."""
    observation = config.observation
    truth, prior, template = draw_source(config, seed)
    detector, bins = template.detector, template.band.bins
    spectrum = draw_noise(config, seed)[detector.rows]
    spectrum[:, bins] += template(truth)
    window = None
    if config.gaps.present:
        taper = draw_taper(config, seed)
        window = Window.of(taper.values())
        spectrum = fft.rfft(taper.apply(fft.irfft(spectrum)))

    components = noise_components(config.noise, observation.duration, observation.tdi)
    noise = BandNoise(
        as_assumed(components, config.noise), detector.rows, observation.duration, window
    )
    core = Band(range(bins.start - BAND_MARGIN, bins.stop + BAND_MARGIN), observation.duration)
    return Simulated(truth, prior, spectrum, detector, template.centre, core, noise, template.size)


def tiled(simulated: Simulated, config: Config) -> BandData:
    """Return the band on the config's tiling, or on the one chosen for its noise."""
    nyquist = config.observation.samples // 2
    band_data = simulated.band_data(
        choose_tiling(simulated.noise, simulated.core, nyquist, config.wdm)
    )
    for domain in config.domains:
        # A study compares the stationary analysis on purpose.
        if domain != "frequency" and (caveat := band_data.caveat(domain)):
            warn(caveat)
    return band_data
