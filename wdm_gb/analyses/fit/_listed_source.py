"""Find each listed source in its own band, and keep an estimate of it in the residual."""

from collections.abc import Sequence
from dataclasses import replace

from wdm_gb.analyses.fit._candidates import Candidate
from wdm_gb.analyses.fit._failures import Failures
from wdm_gb.lisa import Parameters
from wdm_gb.model.narrow_band import Estimate, LocalBand
from wdm_gb.model.population import Rayleigh
from wdm_gb.model.thresholds import DETECTION
from wdm_gb.samplers import Scan, laplace_approximation

_PRIOR_SNR = 100.0
"""The least SNR of the amplitude prior's scale; catalogue amplitudes are not trusted."""


class ListedSource:
    """A candidate, whose amplitude prior is scaled to the noise of its `band`."""

    def __init__(self, candidate: Candidate, band: LocalBand) -> None:
        self.name, self.band, self.planned = candidate.name, band, candidate
        self.candidate, prior = candidate, candidate.prior
        if (
            isinstance(prior.get("amplitude"), Rayleigh)
            and not band.setup.config.prior.amplitude.scale
        ):
            unit = band.whittle_likelihood().snr(candidate.guess._replace(amplitude=1.0))
            amplitude = Rayleigh(max(_PRIOR_SNR, band.excess_snr) / unit)
            self.candidate = candidate._replace(prior=prior | {"amplitude": amplitude})

    @property
    def estimate(self) -> Parameters | None:
        """The best fit so far, or None if the source has not been found."""
        known = self.band.residual.estimates.get(self.name)
        return known.source if known else None

    def set_estimate(self, source: Parameters | None) -> None:
        """Subtract this from the residual, in place of any earlier estimate."""
        band = self.band
        if source is None:
            band.residual.estimates.pop(self.name, None)
        else:
            wide = replace(band.template, band=band.wide)
            band.residual.estimates[self.name] = Estimate(source, wide)

    def overlaps(self, bins: range) -> bool:
        """Does its band share any of these bins?"""
        own = self.band.core.bins
        return own.start < bins.stop and bins.start < own.stop

    def scan(self) -> Scan:
        """Scan the prior, with all other estimates subtracted."""
        return self.candidate.scan(self.band.whittle_likelihood([self.name]))

    def locate(self, found: Scan) -> None:
        """Climb from a scan's peaks, and keep the best if it is significant."""
        likelihood = self.band.whittle_likelihood([self.name])
        laplace = laplace_approximation(likelihood, [found], [self.candidate.prior])
        self.set_estimate(laplace.best[0] if laplace.peaks[0].log_mass > DETECTION else None)


def locate_all(sources: Sequence[ListedSource], failures: Failures) -> None:
    """Estimate each source, the clearest first, so that none is taken for its louder neighbour."""
    waiting = {source.name: source for source in sources}
    scans: dict[str, Scan] = {}
    while waiting := {name: each for name, each in waiting.items() if name not in failures}:
        for name in [name for name in waiting if name not in scans]:
            with failures.against([name]):
                scans[name] = waiting[name].scan()
        if not scans:
            return
        clearest = waiting.pop(max(scans, key=lambda name: scans[name].log_posterior))
        with failures.against([clearest.name]):
            clearest.locate(scans.pop(clearest.name))
        bins = clearest.band.core.bins
        scans = {name: each for name, each in scans.items() if not waiting[name].overlaps(bins)}
