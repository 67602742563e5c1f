"""NUTS for one of a search's sources, by the same code as `fit`: jaxgb, and WDM pixels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wdm_gb.binaries import Binaries
from wdm_gb.config import Config, Wdm
from wdm_gb.crowd import Crowd
from wdm_gb.fourier import Band, Window
from wdm_gb.likelihood import BandData, BandNoise, Likelihood, choose_tiling, template_modes
from wdm_gb.lisa import Detector, Source, Template, template_size
from wdm_gb.lisa.noise import NoiseComponent
from wdm_gb.results import Result
from wdm_gb.sampling import (
    MOST_CANDIDATES,
    Prior,
    as_result,
    physical_draws,
    sample_posterior,
    sampler_key,
    sampler_settings,
    scan,
)

_MARGIN = 40
"""Bins beyond the neighbours, for the prior and the taper's side lobes."""


def _band_noise(crowd: Crowd, window: Window) -> BandNoise:
    def psd(frequencies: np.ndarray) -> np.ndarray:
        return np.tile(crowd.noise.at_bin(frequencies * crowd.duration), (2, 1))

    component = NoiseComponent(psd, lambda times: crowd.noise.at_times(times / crowd.duration))
    return BandNoise([component], np.arange(2), crowd.duration, window)


def nuts_likelihood(
    crowd: Crowd,
    window: Window,
    detector: Detector,
    t0: float,
    binary: Binaries,
    neighbours: Binaries,
    domain: str,
) -> Likelihood:
    """Return the likelihood of the band's residual with this source put back."""
    group, duration, centre = (
        Binaries.joined(binary, neighbours),
        crowd.duration,
        round(binary.frequency),
    )
    half = int(np.max(np.abs(group.frequency - centre) + group.half_widths(duration))) + _MARGIN
    core, noise = (
        Band(range(centre - half, centre + half), duration, t0),
        _band_noise(crowd, window),
    )
    tiling = choose_tiling(noise, core, 2 * crowd.bins.stop, Wdm())
    covered = replace(core, bins=tiling.covering(core.bins))
    size = template_size(2 * half, crowd.snr(binary)[0])
    template = Template(detector, covered, centre, size, window, periodic=False)
    source, *others = (each.sources(duration) for each in group)

    places = np.asarray(covered.bins) - crowd.bins.start
    held = (places >= 0) & (places < len(crowd.bins))
    data = template(source) + held * crowd.residual_spectrum[:, places * held]
    modes = np.concatenate([template_modes(template, each) for each in others]) if others else None
    return BandData(data, template, core, noise, tiling, modes).likelihood(domain)


def nuts_posterior(
    likelihood: Likelihood,
    starts: Sequence[Source],
    prior: Prior,
    config: Config,
    name: str,
    most_runs: int,
) -> Result:
    """Sample from the peaks that the climbs from `starts` reach."""
    found = scan(likelihood, starts[0], prior)
    found = found._replace(candidates=[*starts, *found.candidates][:MOST_CANDIDATES])
    key = sampler_key(config.sampler, config.fit.seed, "", name)
    posterior = sample_posterior(
        likelihood, [found], [prior], sampler_settings(config.sampler), key, most_runs
    )
    draws = physical_draws(posterior.sources[0], prior, starts[0].psi)
    return as_result(posterior, draws, prior, None, config, source=name)
