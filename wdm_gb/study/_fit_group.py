"""Find and then sample the sources whose bands overlap."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wdm_gb._errors import InputError, warn
from wdm_gb.inference import _quadrature
from wdm_gb.inference._band_noise import BandNoise
from wdm_gb.inference._domains import FrequencyDomain
from wdm_gb.inference._evolution import estimate_evolution
from wdm_gb.inference._expansion import expand
from wdm_gb.inference._likelihood import Likelihood
from wdm_gb.inference._posterior import (
    exact_posterior,
    importance_log_bayes_factor,
    sample_posterior,
)
from wdm_gb.inference._search import Scan, scan
from wdm_gb.inference._tiling import choose_tiling
from wdm_gb.io._results import Group, Result
from wdm_gb.io._schema import Config
from wdm_gb.lisa._fourier import Band
from wdm_gb.lisa._source import Source, wrap
from wdm_gb.lisa._template import Template
from wdm_gb.study._fit_data import Residual, surroundings
from wdm_gb.study._fit_plan import MOST_JOINT, Candidate, check_band, span
from wdm_gb.study._fit_setup import Setup
from wdm_gb.study._model import sampler_settings
from wdm_gb.study._record import physical_draws, record
from wdm_gb.study._segment import Segment
from wdm_gb.study._streams import stream

DETECTION = 3.0
"""The log Bayes factor above which a source counts as detected."""
_PRIOR_SNR = 100.0
"""The least SNR of the amplitude prior's scale; catalogue amplitudes are not trusted."""
_MOST_COVARIANCE_BINS = 4096


def template_size(bins: int, snr: float) -> int:
    """Return enough slow samples for a band, and for the residual's SNR to stay below 0.1.

    The error comes from the ends of the data and falls faster than 1/size².
    """
    return int(2 ** np.ceil(np.log2(max(4 * bins, 2048 * np.sqrt(snr / 500), 1024))))


class GroupFit:
    """The band, noise and template that some candidates share, and their current estimates."""

    def __init__(
        self, candidates: Sequence[Candidate], residual: Residual, setup: Setup, config: Config
    ) -> None:
        self.names = [candidate.name for candidate in candidates]
        if len(candidates) > MOST_JOINT:
            raise InputError(
                f"{len(candidates)} sources overlap here, over the limit of {MOST_JOINT} for a joint fit"
            )
        bins = span(candidates)
        check_band(bins, setup, config, "the band of the overlapping sources")
        self._residual, self._setup, self._config = residual, setup, config
        self._wide = surroundings(bins, setup, config)
        self._core = replace(self._wide, bins=bins)
        self._noise, self._noise_groups = self._choose_noise()

        whitening = FrequencyDomain(self._core, self._noise)
        power = np.sum(whitening.whiten(residual.values(self._core)) ** 2)
        excess = float(np.sqrt(max(power - whitening.noise_power, 0)))
        size = template_size(len(bins), excess)
        self._template = Template(
            setup.detector, self._core, bins[len(bins) // 2], size, residual.window, periodic=False
        )
        self._candidates = {
            c.name: self._with_amplitude_prior(c, max(_PRIOR_SNR, excess)) for c in candidates
        }
        self._estimates: dict[str, Source] = {}

    def _nearby(self) -> Band:
        """The surroundings, where the spectrum is still smooth: within a quarter of the frequency."""
        wide, core = self._wide.bins, self._core.bins
        reach = core.start // 4
        return replace(
            self._wide,
            bins=range(max(wide.start, core.start - reach), min(wide.stop, core.stop + reach)),
        )

    def _choose_noise(self) -> tuple[BandNoise, dict[str, Group]]:
        setup, band = self._setup, self._nearby()
        noise = BandNoise(setup.noise, setup.detector.rows, setup.duration, self._residual.window)
        data = self._residual.values(band)
        periodogram = 2 / setup.duration * np.abs(data) ** 2
        self.level = float(np.median(periodogram / noise.mean_psd(band.frequencies)) / np.log(2))
        if not self.level < 1e6:
            raise InputError(
                f"the data have {self.level:.2g} times the power of the noise model, so their units "
                "cannot be fractional frequency: for Hz, give --laser-frequency"
            )
        if not setup.fit_noise:
            return noise, {}
        evolution = estimate_evolution(data, band, noise)
        component = evolution.near(float(self._core.frequencies.mean()), noise.rows)
        self.level = 1.0
        saved = {
            "channel": list(setup.detector.channels),
            "time": band.t0 + evolution.times,
            "frequency": evolution.frequencies,
            "psd": evolution.psd,
        }
        return replace(noise, components=[component]), {"noise_estimate": saved}

    def _quick_likelihood(self, keeping: Sequence[str]) -> Likelihood:
        domain = FrequencyDomain(self._core, self._noise)
        return Likelihood(self._residual.values(self._core, keeping), self._template, domain)

    def _with_amplitude_prior(self, candidate: Candidate, snr: float) -> Candidate:
        section, prior = self._config.prior.amplitude, candidate.prior
        if "amplitude" not in prior or section.scale or section.distribution != "rayleigh":
            return candidate
        scale = snr / self._quick_likelihood(()).snr(candidate.guess._replace(amplitude=1.0))
        return candidate._replace(
            prior=prior | {"amplitude": prior["amplitude"]._replace(scale=scale)}
        )

    def _scan(self, likelihood: Likelihood, name: str) -> Scan:
        candidate = self._candidates[name]
        return scan(likelihood, candidate.guess, candidate.prior, candidate.sky_unknown)

    def _evidence(
        self, likelihood: Likelihood, name: str, found: Scan
    ) -> tuple[float, _quadrature.Exact | None]:
        prior = self._candidates[name].prior
        if _quadrature.applies(prior):
            exact = exact_posterior(likelihood, found, prior)
            return exact.log_bayes_factor, exact
        rng = stream(self._config.fit.seed, f"evidence {name}")
        return importance_log_bayes_factor(expand(likelihood, [found], [prior]), rng), None

    def _set_estimate(self, name: str, source: Source | None) -> None:
        self._estimates.pop(name, None)
        self._estimates |= {} if source is None else {name: source}
        self._residual.subtract(name, source, self._template, self._wide)

    def locate(self) -> None:
        """Estimate each source with the others subtracted, the clearest first."""
        waiting = list(self.names)
        while waiting:
            likelihoods = {name: self._quick_likelihood([name]) for name in waiting}
            scans = {name: self._scan(likelihoods[name], name) for name in waiting}
            name = max(waiting, key=lambda name: scans[name].score)
            waiting.remove(name)
            expansion = expand(likelihoods[name], [scans[name]], [self._candidates[name].prior])
            self._set_estimate(
                name, expansion.best[0] if expansion.peaks[0].log_mass > DETECTION else None
            )
        if len(self._estimates) > 1:
            names = list(self._estimates)
            scans = {name: self._scan(self._quick_likelihood([name]), name) for name in names}
            priors = [self._candidates[name].prior for name in names]
            joint = expand(self._quick_likelihood(names), list(scans.values()), priors)
            for name, source in zip(names, joint.best, strict=True):
                self._set_estimate(name, source)

    def results(self, domain: str) -> dict[str, Result]:
        """Sample the sources that were found jointly, and each of the rest alone."""
        if domain == "covariance" and len(self._core.bins) > _MOST_COVARIANCE_BINS:
            raise InputError(
                f"the covariance domain takes {_MOST_COVARIANCE_BINS} bins at most, not {len(self._core.bins)}"
            )
        found = [name for name in self.names if name in self._estimates]
        batches = [found] * bool(found) + [[name] for name in self.names if name not in found]
        return {
            name: result
            for names in batches
            for name, result in self._sample(names, domain).items()
        }

    def _sample(self, names: list[str], domain: str) -> dict[str, Result]:
        config, core = self._config, self._core
        tiling = choose_tiling(self._noise, core, self._setup.size // 2, **config.wdm.model_dump())
        band = replace(core, bins=tiling.covering(core.bins))
        data = self._residual.values(band, names)
        segment = Segment(data, replace(self._template, band=band), core, self._noise, tiling)
        likelihood = segment.likelihood(domain)

        def alone(name: str, estimates: dict[str, Source]) -> Likelihood:
            return likelihood.without([estimates[other] for other in names if other != name])

        scans = [self._scan(alone(name, self._estimates), name) for name in names]
        priors = [self._candidates[name].prior for name in names]
        key = stream(
            config.fit.seed, f"sampler {names[0]} {'' if config.sampler.shared_key else domain}"
        )
        posterior = sample_posterior(
            likelihood, scans, priors, sampler_settings(config.sampler), key
        )
        best = dict(zip(names, posterior.expansion.best, strict=True))
        shared = self._setup.choices | {
            "domain": domain,
            "nt": tiling.nt,
            "template_samples": self._template.size,
        }
        shared["residual_variance"] = self._check_residual(
            likelihood.without(list(best.values())), names, domain
        )
        views = segment.views(list(best.values())) | self._noise_groups

        results = {}
        for name, draws, prior in zip(names, posterior.sources, priors, strict=True):
            entry, conditional = self._candidates[name].entry, alone(name, best)
            log_bayes_factor, exact = self._evidence(
                conditional, name, self._scan(conditional, name)
            )
            since = core.t0 - entry.epoch
            attributes: dict[str, Any] = shared | {
                "source": name,
                "epoch": entry.epoch,
                "log_bayes_factor": log_bayes_factor,
                "detected": int(log_bayes_factor > DETECTION),
                "fitted_with": ", ".join(other for other in names if other != name),
            }
            physical = physical_draws(draws, prior, self._candidates[name].guess.psi, since)
            comparable = since == 0 and len(names) == 1
            results[name] = record(
                posterior, physical, prior, exact, config, comparable=comparable, **attributes
            )
            listed = entry.source._replace(phi0=wrap(entry.source.phi0))._asdict()
            measured = {"snr": likelihood.snr(best[name])} | segment.losses(best[name])
            results[name].groups.update(views, constant_data=listed | measured)
        return results

    def _check_residual(self, residual: Likelihood, names: list[str], domain: str) -> float:
        variance, label = residual.variance(), ", ".join(names)
        advice = "check --noise, --tdi and the units, or try --noise fit"
        # The median of the wider band is the sharper test of the level, the mean of the model.
        if abs(self.level - 1) > max(0.1, 5 / np.sqrt(len(self._nearby().bins))):
            warn(
                f"{label}: the whitened residual nearby has variance {self.level:.3g}, not 1; {advice}"
            )
        elif abs(variance - 1) > max(0.1, 4 * np.sqrt(2 / residual.domain.noise_power)):
            warn(
                f"{label}: the whitened residual ({domain}) has variance {variance:.3g}, not 1; "
                f"is a source missing from the catalogue? Else {advice}"
            )
        return variance
