"""Find the sources whose bands overlap, and keep an estimate of each."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wdm_gb._errors import InputError
from wdm_gb.conditioning import ConditionedData
from wdm_gb.config import Config
from wdm_gb.fitting._beyond_prior import strongest_signal
from wdm_gb.fitting._candidates import Candidate, check_band, span
from wdm_gb.fitting._goodness_of_fit import misfit_flags
from wdm_gb.fitting._local_noise import LocalNoise, local_noise
from wdm_gb.fitting._residual import Estimate, Residual, surroundings
from wdm_gb.likelihood import BandData, FrequencyDomain, Likelihood, choose_tiling
from wdm_gb.lisa import Source, Template
from wdm_gb.sampling import Rayleigh, laplace_approximation

DETECTION = 3.0
"""The log Bayes factor above which a source counts as detected."""
_MOST_JOINT = 8
_LOOK_AROUND = 1000
"""Bins on each side of the band in which a misplaced source is sought."""
_PRIOR_SNR = 100.0
"""The least SNR of the amplitude prior's scale; catalogue amplitudes are not trusted."""


def template_size(bins: int, snr: float) -> int:
    """Return enough slow samples for a band, and for the residual's SNR to stay below 0.1.

    The error comes from the ends of the data and falls faster than 1/size².
    """
    return int(2 ** np.ceil(np.log2(max(4 * bins, 2048 * np.sqrt(snr / 500), 1024))))


class SamplingTask(NamedTuple):
    """All that a worker needs to sample some sources jointly; `flags` are by source."""

    candidates: list[Candidate]
    band_data: BandData
    estimates: dict[str, Source]
    noise: LocalNoise
    config: Config
    choices: dict[str, Any]
    flags: dict[str, list[str]]
    assumptions: list[str]

    @property
    def names(self) -> list[str]:
        return [candidate.name for candidate in self.candidates]


class SourceGroup:
    """The band, noise and template that some candidates share, and their current estimates."""

    def __init__(
        self,
        candidates: Sequence[Candidate],
        residual: Residual,
        data: ConditionedData,
        config: Config,
    ) -> None:
        if len(candidates) > _MOST_JOINT:
            raise InputError(f"{len(candidates)} sources overlap here; the limit is {_MOST_JOINT}")
        bins, dataset = span(candidates), data.dataset
        check_band(bins, dataset, config, "the band of the overlapping sources")
        self.names = [candidate.name for candidate in candidates]
        self._data, self._config, self._residual = data, config, residual
        self._wide = surroundings(bins, dataset, config)
        self._core = dataset.band(bins)
        self.update_noise()

        power = np.sum(self._domain.whiten(residual.values(self._core)) ** 2)
        excess_snr = float(np.sqrt(max(power - self._domain.noise_power, 0)))
        size, centre = template_size(len(bins), excess_snr), bins[len(bins) // 2]
        self._template = Template(
            dataset.detector, self._core, centre, size, residual.window, periodic=False
        )
        snr = max(_PRIOR_SNR, excess_snr)
        self._candidates = {c.name: self._with_amplitude_prior(c, snr) for c in candidates}

    def update_noise(self) -> None:
        """Judge or fit the noise from the residual as it is now."""
        self._noise = local_noise(self._core, self._wide, self._residual, self._data)
        self._domain = FrequencyDomain(self._core, self._noise.model)

    @property
    def _estimates(self) -> dict[str, Source]:
        known = self._residual.estimates
        return {name: known[name].source for name in self.names if name in known}

    def _likelihood(self, keeping: Sequence[str]) -> Likelihood:
        return Likelihood(self._residual.values(self._core, keeping), self._template, self._domain)

    def _with_amplitude_prior(self, candidate: Candidate, snr: float) -> Candidate:
        prior = candidate.prior
        if not isinstance(prior.get("amplitude"), Rayleigh) or self._config.prior.amplitude.scale:
            return candidate
        scale = snr / self._likelihood(()).snr(candidate.guess._replace(amplitude=1.0))
        return candidate._replace(prior=prior | {"amplitude": Rayleigh(scale)})

    def _set_estimate(self, name: str, source: Source | None) -> None:
        if source is None:
            self._residual.estimates.pop(name, None)
        else:
            self._residual.estimates[name] = Estimate(
                source, replace(self._template, band=self._wide)
            )

    def locate(self) -> None:
        """Estimate each source with the others subtracted, the clearest first; then all at once."""
        waiting = dict(self._candidates)
        while waiting:
            scans = {name: each.scan(self._likelihood([name])) for name, each in waiting.items()}
            name = max(scans, key=lambda name: scans[name].log_posterior)
            laplace = laplace_approximation(
                self._likelihood([name]), [scans[name]], [waiting.pop(name).prior]
            )
            found = laplace.peaks[0].log_mass > DETECTION
            self._set_estimate(name, laplace.best[0] if found else None)
        if len(names := list(self._estimates)) > 1:
            alone = [self._candidates[name].scan(self._likelihood([name])) for name in names]
            priors = [self._candidates[name].prior for name in names]
            joint = laplace_approximation(self._likelihood(names), alone, priors)
            for name, source in zip(names, joint.best, strict=True):
                self._set_estimate(name, source)

    def sampled_together(self) -> list[list[str]]:
        """Return the names of the sources that were found, and each of the rest alone."""
        found = list(self._estimates)
        return [found] * bool(found) + [[name] for name in self.names if name not in found]

    def _band_data(self, keeping: Sequence[str]) -> BandData:
        """Cut out the data, with every estimate subtracted but those in `keeping`."""
        noise, core = self._noise.model, self._core
        tiling = choose_tiling(
            noise, core, self._data.dataset.size // 2, **self._config.wdm.model_dump()
        )
        band = replace(core, bins=tiling.covering(core.bins))
        data = self._residual.values(band, keeping)
        return BandData(data, replace(self._template, band=band), core, noise, tiling)

    def _flags(self, name: str, left: BandData) -> list[str]:
        if self._data.flags:
            return self._data.flags
        core, nearby = self._core.bins, self._noise.nearby.bins
        start = min(max(core.start - _LOOK_AROUND, nearby.start), core.start)
        stop = max(min(core.stop + _LOOK_AROUND, nearby.stop), core.stop)
        template = replace(self._template, band=replace(self._core, bins=range(start, stop)))
        candidate, estimate = self._candidates[name], self._estimates.get(name)
        around = self._residual.values(template.band, [name])
        stray = strongest_signal(around, template, self._noise.model, estimate or candidate.guess)
        return self._noise.flags + misfit_flags(left, self._noise, candidate, estimate, stray)

    def sampling_task(self, names: Sequence[str]) -> SamplingTask:
        """Check the fit of some sources, and return what is needed to sample them."""
        left = self._band_data(())
        return SamplingTask(
            [self._candidates[name] for name in names],
            self._band_data(names),
            self._estimates,
            self._noise,
            self._config,
            self._data.dataset.choices,
            {name: self._flags(name, left) for name in names},
            self._data.assumptions,
        )
