"""The posteriors of one band's sources, in a worker."""

import math
import warnings
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wdm_gb._errors import InputError, InputWarning, explaining_numerical_errors
from wdm_gb._random_streams import stream
from wdm_gb.cataloguing._likelihood import SourceLikelihood
from wdm_gb.cataloguing._nuts import nuts_likelihood, nuts_posterior
from wdm_gb.cataloguing._posterior import SourcePosterior
from wdm_gb.cataloguing._prior import catalogue_prior, neighbours_of
from wdm_gb.conditioning import describe_dataset
from wdm_gb.config import Config
from wdm_gb.lisa import AMPLITUDES, FREQUENCY, PARAMETERS, Detector, Source, from_rows
from wdm_gb.parallel import prepare_jax
from wdm_gb.readers import open_tdi
from wdm_gb.results import Posteriors, Result, worst_diagnostics, write_posterior_file
from wdm_gb.sampling import importance_sample, on_one_branch
from wdm_gb.searching import BandTask, Scanner, band_model, mirrored

DRAWS = 500
"""Kept of each source, unless it is named."""
_WANTED_ESS = 500
_AMBIGUOUS_SNR = 20.0
"""A fainter source may have aliases that matter, which a scan around it finds."""
_ALIAS_BINS, _MOST_ALIASES = 3.0, 4


class PosteriorTask(NamedTuple):
    """`sources` gives by name the rows, in linear form, that are to be sampled."""

    band: BandTask
    sources: dict[str, np.ndarray]
    residual_file: Path
    """It states the orbits, which only NUTS needs."""
    t0: float
    config: Config


class _Sampler:
    def __init__(self, task: PosteriorTask) -> None:
        self._task, self._band = task, band_model(task.band)
        self._scanner = Scanner(self._band)

    @cached_property
    def _detector(self) -> Detector:
        prepare_jax()
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            series = open_tdi(self._task.residual_file)
            return describe_dataset(series, Config(), None, None, "fit", None).detector

    def _starts(self, row: np.ndarray, snr: float) -> np.ndarray:
        """Return the best fit, its mirror image, and for a faint source its aliases."""
        band, starts = self._band, [row, mirrored(row)]
        if snr < _AMBIGUOUS_SNR:
            patch = band.neighbourhood(row, 1, _ALIAS_BINS).patch
            wanted = row[FREQUENCY] - _ALIAS_BINS, row[FREQUENCY] + _ALIAS_BINS
            peaks = self._scanner.scan(
                patch, patch.data, wanted, self._scanner.drifts_near(row[None])
            )
            starts += [*peaks.rows[peaks.scores > 0.4 * snr**2 / 2 - 8][:_MOST_ALIASES]]
        return np.array(starts)

    def _by_nuts(self, name: str, index: int, peaks: np.ndarray, named: bool) -> Result:
        band, task, config = self._band, self._task, self._task.config
        if not named:
            shorter = {key: min(getattr(config.sampler, key), DRAWS) for key in ("warmup", "draws")}
            config = config.model_copy(
                update={"sampler": config.sampler.model_copy(update=shorter)}
            )
        row, domain = band.rows[index], "frequency" if task.band.stationary else "wdm"
        likelihood = nuts_likelihood(
            band, task.band.window, self._detector, task.t0, row, neighbours_of(band, index), domain
        )
        peaks[:, AMPLITUDES] = row[AMPLITUDES]
        starts = np.transpose(from_rows(peaks, band.duration))
        prior = catalogue_prior(band, row)
        return nuts_posterior(likelihood, [Source(*each) for each in starts], prior, config, name)

    def __call__(self, name: str, named: bool) -> tuple[Source, dict[str, Any]]:
        """Return a source's draws at the start of the data, each (chain, draw), and its checks."""
        band, row = self._band, self._task.sources[name]
        index = int(np.flatnonzero((band.rows == row).all(axis=1))[0])
        neighbours, prior = neighbours_of(band, index), catalogue_prior(band, row)
        likelihood, snr = SourceLikelihood(band, row, neighbours), float(band.snr(row[None])[0])
        posterior = SourcePosterior(likelihood, row, prior)
        rng = stream(self._task.config.fit.seed, name)
        peaks = posterior.peaks(self._starts(row, min(snr, likelihood.marginalised_snr)))
        weighted = importance_sample(posterior, peaks, _WANTED_ESS, rng)
        checks: dict[str, Any] = {
            "method": "importance",
            "flags": "",
            "snr_marginalised": likelihood.marginalised_snr,
            "log_bayes_factor": weighted.log_evidence,
            "neighbours": len(neighbours),
            "pareto_k": weighted.pareto_k,
            "ess_bulk": weighted.ess,
            "r_hat": math.nan,
            "divergences": 0,
        }
        psi = from_rows(row[None], band.duration).psi[0]
        draws = from_rows(weighted.resampled(DRAWS, rng), band.duration)
        weighted_draws = Source(*np.array(on_one_branch(draws, prior, psi))[:, None])
        if weighted.reliable and not named:
            return weighted_draws, checks
        starts = posterior.rows(np.array([peak.position for peak in peaks]))
        try:
            with explaining_numerical_errors("its chains"):
                result = self._by_nuts(name, index, starts, named)
        except InputError as error:
            # One source must not hold up the whole catalogue.
            return weighted_draws, checks | {"flags": f"NUTS failed: {error}"}
        checks |= {
            "method": "nuts",
            "flags": result.attributes["flags"],
            **worst_diagnostics(result),
        }
        chains = np.array([result.posterior[key] for key in PARAMETERS])
        if not named:
            flat = chains.reshape(8, 1, -1)
            chains = flat[..., np.arange(DRAWS) * flat.shape[-1] // DRAWS]
        return Source(*chains), checks


def sample_band(task: PosteriorTask, named: bool, path: Path) -> int:
    """Save the posteriors of the task's sources, and return how many there are."""
    sampler, outcomes = _Sampler(task), []
    for name in task.sources:
        with explaining_numerical_errors(f"the posterior of {name}"):
            outcomes.append(sampler(name, named))
    draws, checks = zip(*outcomes, strict=True)
    columns = {key: np.array([each[key] for each in checks]) for key in checks[0]}
    write_posterior_file(
        path, Posteriors(list(task.sources), Source(*np.stack(draws, axis=-1)), columns, task.t0)
    )
    return len(outcomes)
