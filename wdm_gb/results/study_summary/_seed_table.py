"""One row of statistics for each seed: the content of seeds.csv."""

from typing import Any

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.config import DOMAINS, Config, conflicts
from wdm_gb.lisa import unwrapped
from wdm_gb.results.folders import ResultFile, StudyFolder, read_result
from wdm_gb.samplers import cumulative, jsd_of_curves, jsd_of_draws, rank

EXACT_PAIRS = {
    "exact": ("frequency", "wdm"),
    **{f"{domain}_vs_covariance": (domain, "covariance") for domain in DOMAINS[:-1]},
}
"""The domains between which the JSD is taken by quadrature."""
_PER_PARAMETER = ("r_hat", "ess_bulk", "z_location", "z_width")
_GROUPS = (
    "posterior",
    "constant_data",
    "sample_stats",
    "exact",
    "independent_replica",
    *_PER_PARAMETER,
)


def _domain_columns(result: ResultFile) -> dict[str, Any]:
    row = {
        "flags": result.attributes["flags"],
        "divergences": int(result.groups["sample_stats"]["diverging"].sum()),
    }
    row |= {
        k: v
        for k in ("log_bayes_factor", "sky_area_90")
        if (v := result.attributes.get(k)) is not None
    }
    for name in result.free:
        draws, truth = result.posterior[name], result.truth[name]
        row[f"rank_{name}"] = rank(name, truth, draws)
        row[f"sigma_{name}"] = unwrapped(name, draws, draws).std()
        if "exact" in result.groups:
            row[f"exact_rank_{name}"] = cumulative(name, result.curve("exact", name), truth)
        row |= {f"{k}_{name}": result.groups[k][name] for k in _PER_PARAMETER if k in result.groups}
    return row


def _sampled_jsd(frequency: ResultFile, wdm: ResultFile) -> dict[str, float]:
    samples = {"shared_key" if wdm.config.sampler.shared_key else "independent_key": wdm.posterior}
    if "independent_replica" in wdm.groups:
        samples.setdefault("independent_key", wdm.groups["independent_replica"])
    return {
        f"jsd_{kind}_{name}": jsd_of_draws(name, frequency.posterior[name], draws[name])
        for kind, draws in samples.items()
        for name in wdm.free
    }


def _jsd_columns(results: dict[str, ResultFile]) -> dict[str, float]:
    row = {}
    if {"frequency", "wdm"} <= results.keys():
        row = _sampled_jsd(results["frequency"], results["wdm"])
    for kind, domains in EXACT_PAIRS.items():
        if all(domain in results and "exact" in results[domain].groups for domain in domains):
            for name in results[domains[0]].free:
                curves = (results[domain].curve("exact", name) for domain in domains)
                row[f"jsd_{kind}_{name}"] = jsd_of_curves(name, *curves)
    return row


def seed_row(folder: StudyFolder, seed: int, config: Config) -> dict[str, Any]:
    """Return a seed's truth, each domain's diagnostics and ranks, and the JSDs between them."""
    results = {d: read_result(folder.result(seed, d), _GROUPS) for d in config.domains}
    for domain, result in results.items():
        if changed := conflicts(result.config, config):
            raise InputError(
                f"{folder.result(seed, domain)} has other settings than the rest of "
                f"{folder.path} ({', '.join(changed)}); move that seed away or run it again"
            )
    # The last domain is the one that models the noise best.
    best = results[config.domains[-1]]
    row = {"seed": seed, "nt": best.attributes["nt"]} | {
        k: np.float64(v) for k, v in best.truth.items()
    }
    for domain, result in results.items():
        row |= {f"{domain}_{key}": value for key, value in _domain_columns(result).items()}
    return row | _jsd_columns(results)
