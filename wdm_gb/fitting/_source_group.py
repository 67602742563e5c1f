"""Find the sources whose bands overlap, and keep an estimate of each."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wdm_gb._errors import InputError
from wdm_gb.conditioning import Dataset, Residual, surroundings
from wdm_gb.config import Config
from wdm_gb.fitting._candidates import Candidate, check_band, span
from wdm_gb.fitting._local_noise import LocalNoise, local_noise
from wdm_gb.likelihood import BandData, FrequencyDomain, Likelihood, choose_tiling
from wdm_gb.lisa import Source, Template
from wdm_gb.sampling import laplace_approximation

DETECTION = 3.0
"""The log Bayes factor above which a source counts as detected."""
_MOST_JOINT = 8
_PRIOR_SNR = 100.0
"""The least SNR of the amplitude prior's scale; catalogue amplitudes are not trusted."""


def template_size(bins: int, snr: float) -> int:
    """Return enough slow samples for a band, and for the residual's SNR to stay below 0.1.

    The error comes from the ends of the data and falls faster than 1/size².
    """
    return int(2 ** np.ceil(np.log2(max(4 * bins, 2048 * np.sqrt(snr / 500), 1024))))


class SamplingTask(NamedTuple):
    """All that a worker needs to sample some sources jointly."""

    candidates: list[Candidate]
    band_data: BandData
    estimates: dict[str, Source]
    noise: LocalNoise
    config: Config
    choices: dict[str, Any]

    @property
    def names(self) -> list[str]:
        return [candidate.name for candidate in self.candidates]


class SourceGroup:
    """The band, noise and template that some candidates share, and their current estimates."""

    def __init__(
        self, candidates: Sequence[Candidate], residual: Residual, dataset: Dataset, config: Config
    ) -> None:
        if len(candidates) > _MOST_JOINT:
            raise InputError(f"{len(candidates)} sources overlap here; the limit is {_MOST_JOINT}")
        bins = span(candidates)
        check_band(bins, dataset, config, "the band of the overlapping sources")
        self.names = [candidate.name for candidate in candidates]
        self.dataset, self.config, self._residual = dataset, config, residual
        self._wide = surroundings(bins, dataset, config)
        self.core = replace(self._wide, bins=bins)
        self.noise = local_noise(self.core, self._wide, residual, dataset)
        self._domain = FrequencyDomain(self.core, self.noise.model)

        power = np.sum(self._domain.whiten(residual.values(self.core)) ** 2)
        excess_snr = float(np.sqrt(max(power - self._domain.noise_power, 0)))
        size, centre = template_size(len(bins), excess_snr), bins[len(bins) // 2]
        self._template = Template(
            dataset.detector, self.core, centre, size, residual.window, periodic=False
        )
        snr = max(_PRIOR_SNR, excess_snr)
        self.candidates = {c.name: self._with_amplitude_prior(c, snr) for c in candidates}
        self.estimates: dict[str, Source] = {}

    def _likelihood(self, keeping: Sequence[str]) -> Likelihood:
        return Likelihood(self._residual.values(self.core, keeping), self._template, self._domain)

    def _with_amplitude_prior(self, candidate: Candidate, snr: float) -> Candidate:
        section, prior = self.config.prior.amplitude, candidate.prior
        if "amplitude" not in prior or section.scale or section.distribution != "rayleigh":
            return candidate
        scale = snr / self._likelihood(()).snr(candidate.guess._replace(amplitude=1.0))
        amplitude = prior["amplitude"]._replace(scale=scale)
        return candidate._replace(prior=prior | {"amplitude": amplitude})

    def _set_estimate(self, name: str, source: Source | None) -> None:
        if source is None:
            self.estimates.pop(name, None)
        else:
            self.estimates[name] = source
        self._residual.subtract(name, source, self._template, self._wide)

    def locate(self) -> None:
        """Estimate each source with the others subtracted, the clearest first; then all at once."""
        waiting = dict(self.candidates)
        while waiting:
            scans = {name: each.scan(self._likelihood([name])) for name, each in waiting.items()}
            name = max(scans, key=lambda name: scans[name].log_posterior)
            laplace = laplace_approximation(
                self._likelihood([name]), [scans[name]], [waiting.pop(name).prior]
            )
            found = laplace.peaks[0].log_mass > DETECTION
            self._set_estimate(name, laplace.best[0] if found else None)
        if len(names := list(self.estimates)) > 1:
            alone = [self.candidates[name].scan(self._likelihood([name])) for name in names]
            priors = [self.candidates[name].prior for name in names]
            joint = laplace_approximation(self._likelihood(names), alone, priors)
            for name, source in zip(names, joint.best, strict=True):
                self._set_estimate(name, source)

    def sampled_together(self) -> list[list[str]]:
        """Return the names of the sources that were found, and each of the rest alone."""
        found = [name for name in self.names if name in self.estimates]
        return [found] * bool(found) + [[name] for name in self.names if name not in found]

    def sampling_task(self, names: Sequence[str]) -> SamplingTask:
        """Cut out the data, with every estimate subtracted but those of `names`."""
        noise, config = self.noise.model, self.config
        options = config.wdm.model_dump() | {"in_use": "wdm" in config.domains}
        tiling = choose_tiling(noise, self.core, self.dataset.size // 2, **options)
        band = replace(self.core, bins=tiling.covering(self.core.bins))
        data = self._residual.values(band, names)
        return SamplingTask(
            [self.candidates[name] for name in names],
            BandData(data, replace(self._template, band=band), self.core, noise, tiling),
            self.estimates,
            self.noise,
            config,
            self.dataset.choices,
        )
