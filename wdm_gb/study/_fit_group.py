"""Find the sources whose bands overlap, and keep an estimate of each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wdm_gb._errors import InputError
from wdm_gb.inference._domains import FrequencyDomain
from wdm_gb.inference._expansion import expand
from wdm_gb.inference._likelihood import Likelihood
from wdm_gb.inference._tiling import choose_tiling
from wdm_gb.io._schema import Config
from wdm_gb.lisa._source import Source
from wdm_gb.lisa._template import Template
from wdm_gb.study._fit_data import Residual, surroundings
from wdm_gb.study._fit_noise import local_noise
from wdm_gb.study._fit_plan import Candidate, check_band, span
from wdm_gb.study._fit_setup import Setup
from wdm_gb.study._segment import Segment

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


class SourceGroup:
    """The band, noise and template that some candidates share, and their current estimates."""

    def __init__(
        self, candidates: Sequence[Candidate], residual: Residual, setup: Setup, config: Config
    ) -> None:
        if len(candidates) > _MOST_JOINT:
            raise InputError(f"{len(candidates)} sources overlap here; the limit is {_MOST_JOINT}")
        bins = span(candidates)
        check_band(bins, setup, config, "the band of the overlapping sources")
        self.names = [candidate.name for candidate in candidates]
        self.setup, self.config, self._residual = setup, config, residual
        self._wide = surroundings(bins, setup, config)
        self.core = replace(self._wide, bins=bins)
        self.noise = local_noise(self.core, self._wide, residual, setup)
        self._domain = FrequencyDomain(self.core, self.noise.model)

        power = np.sum(self._domain.whiten(residual.values(self.core)) ** 2)
        excess_snr = float(np.sqrt(max(power - self._domain.noise_power, 0)))
        size, centre = template_size(len(bins), excess_snr), bins[len(bins) // 2]
        self._template = Template(
            setup.detector, self.core, centre, size, residual.window, periodic=False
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
            name = max(scans, key=lambda name: scans[name].score)
            expansion = expand(self._likelihood([name]), [scans[name]], [waiting.pop(name).prior])
            found = expansion.peaks[0].log_mass > DETECTION
            self._set_estimate(name, expansion.best[0] if found else None)
        if len(names := list(self.estimates)) > 1:
            alone = [self.candidates[name].scan(self._likelihood([name])) for name in names]
            priors = [self.candidates[name].prior for name in names]
            joint = expand(self._likelihood(names), alone, priors)
            for name, source in zip(names, joint.best, strict=True):
                self._set_estimate(name, source)

    def segment(self, names: Sequence[str]) -> Segment:
        """Return the data with every estimate subtracted but those of `names`."""
        noise, config = self.noise.model, self.config
        options = config.wdm.model_dump() | {"in_use": "wdm" in config.domains}
        tiling = choose_tiling(noise, self.core, self.setup.size // 2, **options)
        band = replace(self.core, bins=tiling.covering(self.core.bins))
        data = self._residual.values(band, names)
        return Segment(data, replace(self._template, band=band), self.core, noise, tiling)
