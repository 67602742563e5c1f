"""NUTS for one of a search's sources, by the same code as `fit`: jaxgb, and WDM pixels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wdm_gb.analyses.nuts_result import as_result, physical_draws
from wdm_gb.analyses.settings import sampler_key, sampler_settings
from wdm_gb.data.config import Config, Wdm
from wdm_gb.lisa import Detector, Parameters, Template, template_size
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.lisa.fourier import Band, Window
from wdm_gb.model.crowded_band import CrowdedBand
from wdm_gb.model.likelihood import BandData, Likelihood, choose_tiling, template_modes
from wdm_gb.model.noise import BandNoise
from wdm_gb.model.population import Prior
from wdm_gb.results.folders import ResultFile
from wdm_gb.samplers import MOST_CANDIDATES, sample_posterior, scan

_MARGIN = 40
"""Bins beyond the neighbours, for the prior and the taper's side lobes."""


def nuts_likelihood(
    crowd: CrowdedBand,
    window: Window,
    detector: Detector,
    t0: float,
    binary: Binaries,
    neighbours: Binaries,
    domain: str,
) -> Likelihood:
    """Return the likelihood of the band's residual with this source put back."""
    group = Binaries.joined(binary, neighbours)
    duration = crowd.duration
    centre = round(binary.frequency)
    half = int(np.max(np.abs(group.frequency - centre) + group.half_widths(duration))) + _MARGIN
    core = Band(range(centre - half, centre + half), duration, t0)
    noise = BandNoise.of(crowd.noise, replace(core, t0=0.0), detector.rows, window)
    tiling = choose_tiling(noise, core, 2 * crowd.bins.stop, Wdm().tilings)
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
    starts: Sequence[Parameters],
    prior: Prior,
    config: Config,
    name: str,
    most_runs: int,
) -> ResultFile:
    """Sample from the peaks that the climbs from `starts` reach."""
    found = scan(likelihood, starts[0], prior)
    found = found._replace(candidates=[*starts, *found.candidates][:MOST_CANDIDATES])
    key = sampler_key(config.sampler, config.fit.seed, "", name)
    posterior = sample_posterior(
        likelihood, [found], [prior], sampler_settings(config.sampler), key, most_runs
    )
    draws = physical_draws(posterior.sources[0], prior, starts[0].psi)
    return as_result(posterior, draws, prior, None, config, source=name)
