"""Simulate one seed, infer it in each domain, and save the results."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from wdm_gb._support.files import write_atomically
from wdm_gb._support.random_streams import stream
from wdm_gb.analyses.nuts_result import as_result, physical_draws
from wdm_gb.analyses.settings import sampler_key, sampler_settings
from wdm_gb.analyses.study._injection import Simulated, simulate_seed, tiled
from wdm_gb.data.config import Config
from wdm_gb.model.likelihood import BandData
from wdm_gb.model.population import is_isotropic
from wdm_gb.results.folders import Group, ResultFile, StudyFolder, write_result
from wdm_gb.samplers import draw, exact_posterior, quadrature_applies, sample_posterior, scan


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
    config: Config, seed: int, domain: str, simulated: Simulated, band_data: BandData
) -> ResultFile:
    prior, truth = simulated.prior, simulated.truth
    likelihood, settings = band_data.likelihood(domain), sampler_settings(config.sampler)
    whole_sky = is_isotropic(prior, "ra") or is_isotropic(prior, "dec")
    found = scan(likelihood, simulated.guess, prior, whole_sky)
    key = sampler_key(config.sampler, seed, domain)
    posterior = sample_posterior(likelihood, [found], [prior], settings, key)
    exact = None
    if config.exact and quadrature_applies(prior):
        exact = exact_posterior(likelihood, found, prior, posterior)
    draws = physical_draws(posterior.sources[0], prior, truth.psi)
    result = as_result(
        posterior, draws, prior, exact, config, seed=seed, domain=domain, nt=band_data.tiling.nt
    )

    snr = likelihood.snr(truth) * np.sqrt(config.noise.assumed_scale)
    result.groups["constant_data"] = truth.given() | {"snr": snr} | band_data.losses(truth)
    if config.sampler.independent_replica and domain == "wdm":
        sources, _, _ = draw(posterior.laplace, settings, stream(seed, "replica"))
        result.groups["independent_replica"] = physical_draws(sources[0], prior, truth.psi)
    return result


def infer_seed(config: Config, seed: int, domains: Sequence[str] = ()) -> dict[str, ResultFile]:
    """Return the seed's result in some of the config's domains, or by default in all."""
    config = config.model_copy(update={"seeds": str(seed)})
    simulated = simulate_seed(config, seed)
    band_data = tiled(simulated, config)
    views = band_data.views([simulated.truth]) | {"spectrum": _overview(simulated)}
    results = {
        domain: _infer(config, seed, domain, simulated, band_data)
        for domain in domains or config.domains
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
        results = infer_seed(config, seed, folder.lacking(seed, config))
        settings = next(iter(results.values())).attributes["config"]
        write_atomically(folder.seed_folder(seed) / "config.yaml", settings)
        for domain, result in results.items():
            write_result(folder.result(seed, domain), result)
