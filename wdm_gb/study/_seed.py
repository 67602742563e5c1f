"""Simulate one seed, infer it in each domain, and save the results."""

from pathlib import Path

import numpy as np

from wdm_gb.inference import _quadrature
from wdm_gb.inference._posterior import draw, exact_posterior, sample_posterior
from wdm_gb.inference._priors import is_isotropic
from wdm_gb.inference._search import scan
from wdm_gb.io._atomic import write_atomically
from wdm_gb.io._config import dump_config
from wdm_gb.io._folder import StudyFolder
from wdm_gb.io._results import Group, Result, write_result
from wdm_gb.io._schema import Config
from wdm_gb.study._injection import Simulated, simulate_seed, tiled
from wdm_gb.study._model import sampler_key, sampler_settings
from wdm_gb.study._record import physical_draws, record
from wdm_gb.study._segment import Segment
from wdm_gb.study._streams import stream


def _overview(simulated: Simulated) -> Group:
    """Return the periodogram and the PSD at a few thousand bins, evenly spaced in log f."""
    last, duration = simulated.spectrum.shape[1] - 2, simulated.core.duration
    bins = np.unique(np.geomspace(max(last / 30, 1), last, 2000).astype(int))
    return {
        "channel": [simulated.detector.channels[0]],
        "frequency": bins / duration,
        "periodogram": 2 / duration * np.abs(simulated.spectrum[:1, bins]) ** 2,
        "psd": simulated.noise.mean_psd(bins / duration)[:1],
    }


def _infer(
    config: Config, seed: int, domain: str, simulated: Simulated, segment: Segment
) -> Result:
    prior, truth = simulated.prior, simulated.truth
    likelihood, settings = segment.likelihood(domain), sampler_settings(config.sampler)
    whole_sky = is_isotropic(prior, "ra") or is_isotropic(prior, "dec")
    found = scan(likelihood, simulated.guess, prior, whole_sky)
    key = sampler_key(config.sampler, seed, domain)
    posterior = sample_posterior(likelihood, [found], [prior], settings, key)
    exact = None
    if config.exact and _quadrature.applies(prior):
        exact = exact_posterior(likelihood, found, prior)
    draws = physical_draws(posterior.sources[0], prior, truth.psi)
    result = record(
        posterior, draws, prior, exact, config, seed=seed, domain=domain, nt=segment.tiling.nt
    )

    snr = likelihood.snr(truth) * np.sqrt(config.noise.assumed_scale)
    result.groups["constant_data"] = truth._asdict() | {"snr": snr} | segment.losses(truth)
    if config.sampler.independent_replica and domain == "wdm":
        sources, _, _ = draw(posterior.expansion, settings, stream(seed, "replica"))
        result.groups["independent_replica"] = physical_draws(sources[0], prior, truth.psi)
    return result


def infer_seed(config: Config, seed: int) -> dict[str, Result]:
    """Return the seed's result in each domain."""
    config = config.model_copy(update={"seeds": str(seed)})
    simulated = simulate_seed(config, seed)
    segment = tiled(simulated, config)
    views = segment.views([simulated.truth]) | {"spectrum": _overview(simulated)}
    results = {
        domain: _infer(config, seed, domain, simulated, segment) for domain in config.domains
    }
    for result in results.values():
        result.groups.update(views)
    return results


def run_seed(config: Config, seed: int, path: Path) -> None:
    """Bring one seed of a study's folder up to date."""
    folder = StudyFolder(path)
    with folder.holding_seed(seed):
        if folder.is_finished(seed, config):
            return
        results = infer_seed(config, seed)
        settings = dump_config(config.model_copy(update={"seeds": str(seed)}))
        write_atomically(folder.seed_folder(seed) / "config.yaml", settings)
        for domain, result in results.items():
            write_result(folder.result(seed, domain), result)
