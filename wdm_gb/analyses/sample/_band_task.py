"""The posteriors of one band's sources, in a worker."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from wdm_gb._support.errors import InputError, explaining_numerical_errors
from wdm_gb._support.random_streams import stream
from wdm_gb.analyses.sample._groups import GroupSampler, RevisedRow
from wdm_gb.analyses.sample._likelihood import SourceLikelihood
from wdm_gb.analyses.sample._outcome import (
    DRAWS,
    OUT_OF_BUDGET,
    Checks,
    Drawn,
    Revision,
    as_posteriors,
)
from wdm_gb.analyses.sample._posterior import SourcePosterior
from wdm_gb.analyses.sample._prior import catalogue_prior, log_prior_of, strength_distribution
from wdm_gb.analyses.sample._task import PosteriorTask
from wdm_gb.lisa import Parameters, map_fields, source_of
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import (
    Scanner,
    neighbours_of,
    noise_level_flags,
    sky_aliases,
)
from wdm_gb.model.population import Prior
from wdm_gb.model.thresholds import ALIAS_BINS, UNAMBIGUOUS_SNR
from wdm_gb.results.folders import (
    PosteriorBatch,
    read_posterior_file,
    worst_diagnostics,
    write_posterior_file,
)
from wdm_gb.samplers import importance_sample, on_one_branch

_WANTED_ESS = 500
_NOT_SAMPLED = "not sampled: the arithmetic failed ({}), so the draws are only the prior's"
_NO_CHAIN = "not weighed: the arithmetic failed ({}), so its rival explanations are left out"
_MOST_ALIASES = 4


class _Sampler:
    def __init__(self, task: PosteriorTask) -> None:
        self._task, self._crowd = task, task.band.crowd()
        self._scanner = Scanner(self._crowd)
        self._strengths = strength_distribution(self._crowd)

    def revised(self) -> Iterator[RevisedRow]:
        """Yield the task's rows and any new ones, as the reversible-jump chains leave them."""
        task, ids = self._task, {int(each.ids): name for name, each in self._task.sources.items()}
        if task.listed is None:
            yield from (RevisedRow(name, Revision()) for name in task.sources)
            return
        groups = GroupSampler(
            self._crowd,
            task.band.band.core,
            self._scanner,
            task.listed,
            self._strengths,
            task.config.fit.seed,
        )
        for rows in groups.groups(ids):
            try:
                yield from list(groups.revised(rows, ids))
            except (ValueError, ArithmeticError) as error:
                # One group must not hold up the whole catalogue.
                names, flag = (ids[k] for k in rows.ids if k in ids), _NO_CHAIN.format(error)
                yield from (RevisedRow(name, Revision(), flag=flag) for name in names)

    def prior(self, name: str) -> Prior:
        """Return a source's prior."""
        return catalogue_prior(self._task.sources[name], self._crowd.duration, self._strengths)

    def _starts(self, binary: Binaries, snr: float) -> Binaries:
        """Return the best fit, its mirror image, and if it is faint or the data short, aliases."""
        grid, scanner = self._crowd.grid(self._crowd.coarse_size), self._scanner
        starts = [binary, binary.mirrored(), sky_aliases(binary, grid)]
        if snr < UNAMBIGUOUS_SNR:
            patch = self._crowd.neighbourhood(binary, 1, ALIAS_BINS).patch
            wanted = binary.frequency - ALIAS_BINS, binary.frequency + ALIAS_BINS
            peaks, scores = scanner.scan(patch, patch.data, wanted, scanner.drifts_near(binary))
            starts.append(peaks[scores > 0.4 * snr**2 / 2 - 8][:_MOST_ALIASES])
        return Binaries.joined(*starts)

    def _with_prior(self, name: str, draws: Parameters, checks: Checks) -> Drawn:
        prior = self.prior(name)
        log_prior, (median, index) = log_prior_of(draws, prior), prior["amplitude"]
        checks = checks._replace(prior_amplitude=median, prior_tail_index=index)
        return Drawn(draws, log_prior, np.ones(log_prior.shape, bool), checks)

    def drawn(self, row: RevisedRow, named: bool) -> Drawn:
        """Return a row's joint draws, or its own if it has none or is `named`."""
        drawn = self._alone(row.name, named) if named or row.drawn is None else row.drawn
        level = "".join(noise_level_flags(self._crowd.noise_ratio))
        return drawn._replace(checks=drawn.checks.flagged(row.flag).flagged(level))

    def _alone(self, name: str, named: bool) -> Drawn:
        """Return a row's draws with the other rows as the search has them."""
        try:
            return self._with_prior(name, *self._from_posterior(name, named))
        except InputError:
            raise
        except (ValueError, ArithmeticError) as error:
            # One source must not hold up the whole catalogue.
            prior, rng = self.prior(name), stream(self._task.config.fit.seed, name)
            draws = {k: prior[k].from_standard(rng.standard_normal((1, DRAWS))) for k in prior}
            checks = Checks("prior", _NOT_SAMPLED.format(error))
            return self._with_prior(name, source_of(draws), checks)

    def _from_posterior(self, name: str, named: bool) -> tuple[Parameters, Checks]:
        crowd, binary = self._crowd, self._task.sources[name]
        neighbours, prior = neighbours_of(crowd, binary), self.prior(name)
        likelihood, snr = SourceLikelihood(crowd, binary, neighbours), float(crowd.snr(binary)[0])
        posterior = SourcePosterior(likelihood, binary, prior)
        rng = stream(self._task.config.fit.seed, name)
        peaks = posterior.peaks(self._starts(binary, min(snr, likelihood.marginalised_snr)))
        weighted = importance_sample(posterior, peaks, _WANTED_ESS, rng)
        checks = Checks(
            method="importance",
            neighbours=len(neighbours),
            snr_marginalised=likelihood.marginalised_snr,
            log_bayes_factor=weighted.log_evidence,
            pareto_k=weighted.pareto_k,
            ess_bulk=weighted.ess,
        )
        psi = binary.sources(crowd.duration).psi
        draws = Binaries(weighted.resampled(DRAWS, rng)).sources(crowd.duration)
        weighted_draws = map_fields(np.atleast_2d, on_one_branch(draws, prior, psi))
        if not named:
            return weighted_draws, checks._replace(flags="" if weighted.reliable else OUT_OF_BUDGET)
        starts = posterior.binaries(np.array([peak.position for peak in peaks]))
        # JAX takes seconds to load, and only NUTS needs it.
        from wdm_gb.analyses.sample._nuts import sample_by_nuts

        try:
            with explaining_numerical_errors("its chains"):
                result = sample_by_nuts(self._task, crowd, name, starts, prior)
        except InputError as error:
            return weighted_draws, checks._replace(flags=f"NUTS failed: {error}")
        failed = result.attributes["flags"]
        flags = "; ".join([OUT_OF_BUDGET, failed]) if failed else ""
        checks = checks._replace(method="nuts", flags=flags, **worst_diagnostics(result))
        return source_of(result.posterior), checks


def sample_band(task: PosteriorTask, named: bool, path: Path) -> int:
    """Save the posteriors of the task's sources and of any new ones; return the task's number."""
    sampler = _Sampler(task)
    rows = [row for row in sampler.revised() if not named or row.name in task.sources]
    drawn = [sampler.drawn(row, named) for row in rows]
    names, revisions = [row.name for row in rows], [row.revision for row in rows]
    write_posterior_file(path, as_posteriors(names, drawn, revisions, task.t0))
    return len(task.sources)


def join_files(path: Path, pieces: Sequence[Path]) -> None:
    """Save the posteriors of several tasks as one file."""
    write_posterior_file(path, PosteriorBatch.joined([*map(read_posterior_file, pieces)]))
