"""The posteriors of one band's sources, in a worker."""

import math
import warnings
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wdm_gb._errors import InputError, InputWarning, explaining_numerical_errors
from wdm_gb._random_streams import stream
from wdm_gb.binaries import Binaries
from wdm_gb.cataloguing._amplitude_law import Census
from wdm_gb.cataloguing._likelihood import SourceLikelihood
from wdm_gb.cataloguing._nuts import nuts_likelihood, nuts_posterior
from wdm_gb.cataloguing._posterior import SourcePosterior
from wdm_gb.cataloguing._prior import catalogue_prior, log_prior_of, neighbours_of, strength_law
from wdm_gb.conditioning import describe_dataset
from wdm_gb.config import Config
from wdm_gb.crowd import BandInput, Scanner
from wdm_gb.lisa import Detector, Source, map_fields, source_of, stacked
from wdm_gb.parallel import prepare_jax
from wdm_gb.readers import open_tdi
from wdm_gb.results import Posteriors, Result, worst_diagnostics, write_posterior_file
from wdm_gb.sampling import Prior, importance_sample, on_one_branch

DRAWS = 500
"""Kept of each source, unless it is named."""
_WANTED_ESS = 500
_MOST_RUNS, _DEEPEST_TREE = 3, 7
"""A named source's budget in NUTS: runs, and doublings of a trajectory."""
_OUT_OF_BUDGET = "out of budget: the sampler did not converge in the work that one source may take"
_NOT_SAMPLED = "not sampled: the arithmetic failed ({}), so the draws are only the prior's"
_AMBIGUOUS_SNR = 20.0
"""A fainter source may have aliases that matter, which a scan around it finds."""
_ALIAS_BINS, _MOST_ALIASES = 3.0, 4


class PosteriorTask(NamedTuple):
    """`sources` gives by name the binaries that are to be sampled."""

    band: BandInput
    sources: dict[str, Binaries]
    census: Census
    residual_file: Path
    """It states the orbits, which only NUTS needs."""
    t0: float
    config: Config


class _Checks(NamedTuple):
    method: str
    flags: str = ""
    snr_marginalised: float = math.nan
    log_bayes_factor: float = math.nan
    neighbours: int = 0
    pareto_k: float = math.nan
    ess_bulk: float = math.nan
    r_hat: float = math.nan
    divergences: int = 0


class _Sampler:
    def __init__(self, task: PosteriorTask) -> None:
        self._task, self._crowd = task, task.band.crowd()
        self._scanner = Scanner(self._crowd)
        self._law = strength_law(self._crowd, task.census)

    @cached_property
    def _detector(self) -> Detector:
        prepare_jax()
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            series = open_tdi(self._task.residual_file)
            return describe_dataset(series, Config(), None, None, "fit", None).detector

    def prior(self, name: str) -> Prior:
        """Return a source's prior."""
        return catalogue_prior(self._task.sources[name], self._crowd.duration, self._law)

    def _starts(self, binary: Binaries, snr: float) -> Binaries:
        """Return the best fit, its mirror image, and for a faint source its aliases."""
        starts, scanner = [binary, binary.mirrored()], self._scanner
        if snr < _AMBIGUOUS_SNR:
            patch = self._crowd.neighbourhood(binary, 1, _ALIAS_BINS).patch
            wanted = binary.frequency - _ALIAS_BINS, binary.frequency + _ALIAS_BINS
            peaks, scores = scanner.scan(patch, patch.data, wanted, scanner.drifts_near(binary))
            starts.append(peaks[scores > 0.4 * snr**2 / 2 - 8][:_MOST_ALIASES])
        return Binaries.joined(*starts)

    def _by_nuts(self, name: str, peaks: Binaries) -> Result:
        crowd, task, config = self._crowd, self._task, self._task.config
        shorter = {"max_tree_depth": min(config.sampler.max_tree_depth, _DEEPEST_TREE)}
        config = config.model_copy(update={"sampler": config.sampler.model_copy(update=shorter)})
        binary, domain = task.sources[name], "frequency" if task.band.stationary else "wdm"
        likelihood = nuts_likelihood(
            crowd,
            task.band.window,
            self._detector,
            task.t0,
            binary,
            neighbours_of(crowd, binary),
            domain,
        )
        starts = [
            each.sources(crowd.duration) for each in peaks.replace(amplitudes=binary.amplitudes)
        ]
        return nuts_posterior(likelihood, starts, self.prior(name), config, name, _MOST_RUNS)

    def from_prior(self, name: str, flag: str) -> tuple[Source, dict[str, Any]]:
        """Return what is known of a source without the data, in the form of `from_posterior`."""
        prior, rng = self.prior(name), stream(self._task.config.fit.seed, name)
        draws = {key: prior[key].from_standard(rng.standard_normal((1, DRAWS))) for key in prior}
        return source_of(draws), _Checks("prior", flag)._asdict()

    def from_posterior(self, name: str, named: bool) -> tuple[Source, dict[str, Any]]:
        """Return a source's draws at the start of the data, each (chain, draw), and its checks."""
        crowd, binary = self._crowd, self._task.sources[name]
        neighbours, prior = neighbours_of(crowd, binary), self.prior(name)
        likelihood, snr = SourceLikelihood(crowd, binary, neighbours), float(crowd.snr(binary)[0])
        posterior = SourcePosterior(likelihood, binary, prior)
        rng = stream(self._task.config.fit.seed, name)
        peaks = posterior.peaks(self._starts(binary, min(snr, likelihood.marginalised_snr)))
        weighted = importance_sample(posterior, peaks, _WANTED_ESS, rng)
        checks = _Checks(
            method="importance",
            neighbours=len(neighbours),
            snr_marginalised=likelihood.marginalised_snr,
            log_bayes_factor=weighted.log_evidence,
            pareto_k=weighted.pareto_k,
            ess_bulk=weighted.ess,
        )._asdict()
        psi = binary.sources(crowd.duration).psi
        draws = Binaries(weighted.resampled(DRAWS, rng)).sources(crowd.duration)
        weighted_draws = map_fields(np.atleast_2d, on_one_branch(draws, prior, psi))
        if not named:
            return weighted_draws, checks | {"flags": "" if weighted.reliable else _OUT_OF_BUDGET}
        starts = posterior.binaries(np.array([peak.position for peak in peaks]))
        try:
            with explaining_numerical_errors("its chains"):
                result = self._by_nuts(name, starts)
        except InputError as error:
            return weighted_draws, checks | {"flags": f"NUTS failed: {error}"}
        failed = result.attributes["flags"]
        checks |= {
            "method": "nuts",
            "flags": "; ".join([_OUT_OF_BUDGET, failed]) if failed else "",
            **worst_diagnostics(result),
        }
        return source_of(result.posterior), checks


def sample_band(task: PosteriorTask, named: bool, path: Path) -> int:
    """Save the posteriors of the task's sources, and return how many there are."""
    sampler, outcomes = _Sampler(task), []
    for name in task.sources:
        try:
            outcomes.append(sampler.from_posterior(name, named))
        except InputError:
            raise
        except (ValueError, ArithmeticError) as error:
            # One source must not hold up the whole catalogue.
            outcomes.append(sampler.from_prior(name, _NOT_SAMPLED.format(error)))
    draws, checks = zip(*outcomes, strict=True)
    columns = {key: np.array([each[key] for each in checks]) for key in checks[0]}
    priors = [sampler.prior(name) for name in task.sources]
    laws = np.array([prior["amplitude"] for prior in priors])
    columns["prior_amplitude"], columns["prior_tail_index"] = laws.T
    log_prior = np.stack(list(map(log_prior_of, draws, priors)), axis=-1)
    names = list(task.sources)
    write_posterior_file(path, Posteriors(names, stacked(draws), columns, task.t0, log_prior))
    return len(outcomes)
