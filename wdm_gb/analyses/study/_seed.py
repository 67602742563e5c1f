"""Simulate one seed, infer it in each domain, and save the results."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from wdm_gb._support.files import write_atomically
from wdm_gb._support.random_streams import stream
from wdm_gb.analyses.nuts_result import as_result, exact_curves, physical_draws
from wdm_gb.analyses.settings import sampler_key, sampler_settings
from wdm_gb.analyses.study._injection import Simulated, simulate_seed, tiled
from wdm_gb.data.config import Config
from wdm_gb.lisa import Parameters
from wdm_gb.model.likelihood import BandData, Likelihood
from wdm_gb.model.population import is_isotropic
from wdm_gb.results.folders import Group, ResultFile, StudyFolder, write_result
from wdm_gb.samplers import Scan, draw, exact_posterior, quadrature_applies, sample_posterior, scan

_YARDSTICK_BINS = 1024
"""In a wider band the full covariance would take longer than the sampling."""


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


def _scanned(likelihood: Likelihood, simulated: Simulated) -> Scan:
    prior = simulated.prior
    whole_sky = is_isotropic(prior, "ra") or is_isotropic(prior, "dec")
    return scan(likelihood, simulated.guess, prior, whole_sky)


def _constants(config: Config, truth: Parameters, band_data: BandData, domain: str) -> Group:
    snr = band_data.likelihood(domain).snr(truth) * np.sqrt(config.noise.assumed_scale)
    return truth.given() | {"snr": snr} | band_data.losses(truth)


def _infer(
    config: Config, seed: int, domain: str, simulated: Simulated, band_data: BandData
) -> ResultFile:
    prior, truth, likelihood = simulated.prior, simulated.truth, band_data.likelihood(domain)
    found, key = _scanned(likelihood, simulated), sampler_key(config.sampler, seed, domain)
    posterior = sample_posterior(
        likelihood, [found], [prior], sampler_settings(config.sampler), key
    )
    exact = None
    if config.exact and quadrature_applies(prior):
        exact = exact_posterior(likelihood, found, prior, posterior)
    flags, replica = band_data.flags(domain), {}
    if config.sampler.independent_replica and domain == "wdm":
        sources, chains, _ = draw(
            posterior.laplace, posterior.settings, stream(seed, "replica"), posterior.thinning
        )
        diverging = chains.statistics["diverging"]
        replica["independent_replica"] = physical_draws(sources[0], prior, truth.psi)
        replica["independent_replica_stats"] = {"diverging": diverging}
        flags += [f"{diverging.sum()} divergences in the replica"] * bool(diverging.any())
    result = as_result(
        posterior,
        physical_draws(posterior.sources[0], prior, truth.psi),
        prior,
        exact,
        config,
        flags=flags,
        seed=seed,
        domain=domain,
        nt=band_data.tiling.nt,
        approximation_error=band_data.approximation_error(domain),
    )
    result.groups.update(replica)
    return result


def _yardstick(config: Config, simulated: Simulated, band_data: BandData) -> dict[str, Group]:
    """Return the posterior under the full covariance, where no domain of the study is exact."""
    needed = config.exact and not (config.is_stationary or "covariance" in config.domains)
    possible = quadrature_applies(simulated.prior) and len(band_data.core.bins) <= _YARDSTICK_BINS
    if not (needed and possible):
        return {}
    likelihood = band_data.likelihood("covariance")
    exact = exact_posterior(likelihood, _scanned(likelihood, simulated), simulated.prior)
    return {"exact_covariance": exact_curves(exact)}


def infer_seed(config: Config, seed: int, domains: Sequence[str] = ()) -> dict[str, ResultFile]:
    """Return the seed's result in some of the config's domains, or by default in all."""
    config, domains = config.model_copy(update={"seeds": str(seed)}), domains or config.domains
    simulated = simulate_seed(config, seed)
    band_data, shared = tiled(simulated, config), {"spectrum": _overview(simulated)}
    if config.route == "fit":
        # Imported here, because the usual route needs no tables.
        from wdm_gb.analyses.study._through_fit import simulate_and_fit

        results = simulate_and_fit(config, seed, simulated.guess, domains)
    else:
        results = {domain: _infer(config, seed, domain, simulated, band_data) for domain in domains}
        shared |= band_data.views([simulated.truth]) | _yardstick(config, simulated, band_data)
    for domain, result in results.items():
        constants = _constants(config, simulated.truth, band_data, domain)
        result.groups.update(shared, constant_data=constants)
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
