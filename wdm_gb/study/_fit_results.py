"""Sample a group of located sources, and describe each one's posterior."""

from typing import Any

from wdm_gb._errors import InputError
from wdm_gb.inference import _quadrature
from wdm_gb.inference._expansion import expand
from wdm_gb.inference._likelihood import Likelihood
from wdm_gb.inference._posterior import (
    exact_posterior,
    importance_log_bayes_factor,
    sample_posterior,
)
from wdm_gb.io._results import Result
from wdm_gb.lisa._source import Source, wrap
from wdm_gb.study._fit_group import DETECTION, SourceGroup
from wdm_gb.study._fit_plan import Candidate
from wdm_gb.study._model import sampler_key, sampler_settings
from wdm_gb.study._record import physical_draws, record
from wdm_gb.study._streams import stream

_MOST_COVARIANCE_BINS = 4096


def _evidence(
    likelihood: Likelihood, candidate: Candidate, seed: int
) -> tuple[float, _quadrature.Exact | None]:
    found = candidate.scan(likelihood)
    if _quadrature.applies(candidate.prior):
        exact = exact_posterior(likelihood, found, candidate.prior)
        return exact.log_bayes_factor, exact
    expansion = expand(likelihood, [found], [candidate.prior])
    return importance_log_bayes_factor(expansion, stream(seed, f"evidence {candidate.name}")), None


def _sample_jointly(group: SourceGroup, names: list[str], domain: str) -> dict[str, Result]:
    config, segment = group.config, group.segment(names)
    likelihood, candidates = segment.likelihood(domain), [group.candidates[name] for name in names]

    def alone(name: str, estimates: dict[str, Source]) -> Likelihood:
        return likelihood.without([estimates[other] for other in names if other != name])

    posterior = sample_posterior(
        likelihood,
        [each.scan(alone(each.name, group.estimates)) for each in candidates],
        [each.prior for each in candidates],
        sampler_settings(config.sampler),
        sampler_key(config.sampler, config.fit.seed, domain, names[0]),
    )
    fitted = posterior.expansion.best
    best, views = dict(zip(names, fitted, strict=True)), segment.views(fitted) | group.noise.groups
    shared = group.setup.choices | {
        "domain": domain,
        "nt": segment.tiling.nt,
        "template_samples": segment.template.size,
        "residual_variance": group.noise.check(likelihood.without(fitted), ", ".join(names)),
    }

    results = {}
    for candidate, draws, source in zip(candidates, posterior.sources, fitted, strict=True):
        (name, listed, epoch), prior = candidate.entry, candidate.prior
        log_bayes_factor, exact = _evidence(alone(name, best), candidate, config.fit.seed)
        since = group.core.t0 - epoch
        details: dict[str, Any] = shared | {
            "comparable": since == 0 and len(names) == 1,
            "source": name,
            "epoch": epoch,
            "log_bayes_factor": log_bayes_factor,
            "detected": int(log_bayes_factor > DETECTION),
            "fitted_with": ", ".join(other for other in names if other != name),
        }
        physical = physical_draws(draws, prior, candidate.guess.psi, since)
        results[name] = record(posterior, physical, prior, exact, config, **details)
        constants = listed._asdict() | {"phi0": wrap(listed.phi0), "snr": likelihood.snr(source)}
        results[name].groups.update(views, constant_data=constants | segment.losses(source))
    return results


def group_results(group: SourceGroup, domain: str) -> dict[str, Result]:
    """Sample the sources that were found jointly, and each of the rest alone."""
    if domain == "covariance" and (bins := len(group.core.bins)) > _MOST_COVARIANCE_BINS:
        raise InputError(
            f"the band has {bins} bins; the covariance domain's limit is {_MOST_COVARIANCE_BINS}"
        )
    found = [name for name in group.names if name in group.estimates]
    results = _sample_jointly(group, found, domain) if found else {}
    for name in (name for name in group.names if name not in found):
        results |= _sample_jointly(group, [name], domain)
    return results
