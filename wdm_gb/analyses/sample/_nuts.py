"""NUTS for one of a search's sources, by the same code as `fit`: jaxgb, and WDM pixels."""

import warnings
from dataclasses import replace

import numpy as np

from wdm_gb._support.compilation import prepare_jax
from wdm_gb._support.errors import InputWarning
from wdm_gb.analyses.nuts_result import as_result, physical_draws
from wdm_gb.analyses.sample._task import PosteriorTask
from wdm_gb.analyses.settings import sampler_key, sampler_settings
from wdm_gb.data.conditioning import describe_dataset
from wdm_gb.data.config import Wdm
from wdm_gb.data.readers import open_tdi
from wdm_gb.lisa import Detector, Template, template_size
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.lisa.fourier import Band
from wdm_gb.model.crowded_band import CrowdedBand, neighbours_of
from wdm_gb.model.likelihood import BandData, Likelihood, choose_tiling, template_modes
from wdm_gb.model.noise import BandNoise
from wdm_gb.model.population import Prior
from wdm_gb.results.folders import ResultFile
from wdm_gb.samplers import MOST_CANDIDATES, sample_posterior, scan

_MARGIN = 40
"""Bins beyond the neighbours, for the prior and the taper's side lobes."""
_MOST_RUNS, _DEEPEST_TREE = 3, 7
"""A named source's budget: runs, and doublings of a trajectory."""


def _detector(task: PosteriorTask) -> Detector:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return describe_dataset(open_tdi(task.residual_file), task.band.known.channels).detector


def _likelihood(task: PosteriorTask, crowd: CrowdedBand, binary: Binaries) -> Likelihood:
    """Return the likelihood of the band's residual with this source put back."""
    window, detector, t0 = task.band.window, _detector(task), task.t0
    neighbours = neighbours_of(crowd, binary)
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
    domain = "frequency" if task.band.stationary else "wdm"
    return BandData(data, template, core, noise, tiling, modes).likelihood(domain)


def sample_by_nuts(
    task: PosteriorTask, crowd: CrowdedBand, name: str, peaks: Binaries, prior: Prior
) -> ResultFile:
    """Sample from the maxima that the climbs from some `peaks` reach."""
    prepare_jax()
    config, binary = task.config, task.sources[name]
    shorter = {"max_tree_depth": min(config.sampler.max_tree_depth, _DEEPEST_TREE)}
    config = config.model_copy(update={"sampler": config.sampler.model_copy(update=shorter)})
    likelihood = _likelihood(task, crowd, binary)
    starts = [each.sources(crowd.duration) for each in peaks.replace(amplitudes=binary.amplitudes)]
    found = scan(likelihood, starts[0], prior)
    found = found._replace(candidates=[*starts, *found.candidates][:MOST_CANDIDATES])
    key = sampler_key(config.sampler, config.fit.seed, "", name)
    posterior = sample_posterior(
        likelihood, [found], [prior], sampler_settings(config.sampler), key, _MOST_RUNS
    )
    draws = physical_draws(posterior.sources[0], prior, starts[0].psi)
    return as_result(posterior, draws, prior, None, config, source=name)
