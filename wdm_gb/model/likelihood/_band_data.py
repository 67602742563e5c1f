"""One band of data with its template and noise, from which any domain's likelihood is made."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.lisa import Parameters, Template
from wdm_gb.lisa.fourier import Band, Tiling
from wdm_gb.model.likelihood._correlated import DecorrelatedDomain, JointCovarianceDomain
from wdm_gb.model.likelihood._direct import Likelihood
from wdm_gb.model.likelihood._domains import (
    CovarianceDomain,
    Domain,
    FrequencyDomain,
    WdmDomain,
    join,
)
from wdm_gb.model.likelihood._marginalised import MarginalisedDomain
from wdm_gb.model.likelihood._stft import StftDomain
from wdm_gb.model.likelihood._tiling_choice import predicted_error
from wdm_gb.model.likelihood._users_domain import DomainMaker, UsersDomain
from wdm_gb.model.noise import BandNoise

_ON_BINS: dict[str, DomainMaker] = {"frequency": FrequencyDomain, "covariance": CovarianceDomain}
_ON_PIXELS: dict[str, Callable[[Band, BandNoise, Tiling], Domain]] = {
    "wdm": WdmDomain,
    "stft": StftDomain,
}
_MOST_COVARIANCE_BINS = 4096
_TOO_COARSE = 1e-3
"""A predicted divergence from the full covariance's posterior, in bits."""


@dataclass(frozen=True)
class BandData:
    """`core` holds the sources; the template's band widens it to whole WDM layers."""

    data: np.ndarray
    template: Template
    core: Band
    noise: BandNoise
    tiling: Tiling
    modes: np.ndarray | None = None
    """Those of the neighbours that are marginalised, shape (modes, channels, band)."""

    @property
    def _correlated(self) -> bool:
        return self.noise.is_correlated(float(self.core.frequencies.mean()))

    def _domain(self, domain: str | DomainMaker, band: Band) -> Domain:
        if domain == "covariance" and self._correlated:
            return JointCovarianceDomain(band, self.noise)
        base: Domain
        if not isinstance(domain, str):
            base = UsersDomain(domain, band, self.noise)
        elif domain in _ON_PIXELS:
            base = _ON_PIXELS[domain](band, self.noise, self.tiling)
        else:
            base = _ON_BINS[domain](band, self.noise)
        if getattr(base, "uses_cross_terms", False) or not self._correlated:
            return base
        return DecorrelatedDomain(base, band, self.noise, stationary=domain == "frequency")

    def likelihood(self, domain: str | DomainMaker) -> Likelihood:
        """Return the likelihood of the data in a named domain, or in a user's own."""
        band = self.template.band if isinstance(domain, str) and domain in _ON_PIXELS else self.core
        whitening = self._domain(domain, band)
        bins = band.within(self.template.band)
        if self.modes is not None:
            whitening = MarginalisedDomain(whitening, self.modes[..., bins])
        return Likelihood(self.data[:, bins], replace(self.template, band=band), whitening)

    def check_size(self, domain: str) -> None:
        """Refuse a band whose full covariance would take too long to factorise."""
        most = _MOST_COVARIANCE_BINS * 2 // max(len(self.data) * self._correlated, 2)
        if domain == "covariance" and (bins := len(self.core.bins)) > most:
            raise InputError(f"the band has {bins} bins, over the covariance domain's {most}")

    def caveat(self, domain: str) -> str | None:
        """Say so if the domain's model of this noise is too rough."""
        if domain in _ON_PIXELS:
            if (error := predicted_error(self.noise, self.core, self.tiling)) > _TOO_COARSE:
                return (
                    f"wdm.nt = {self.tiling.nt} is too coarse for this noise and its gaps: the "
                    f"posterior may be off by {error:.1g} bits; use the covariance domain, or "
                    "wdm.nt: auto if you have set another"
                )
        elif domain == "frequency":
            history = self.noise.history(float(self.core.frequencies.mean()))[0]
            if history.max() > 2 * history.min():
                return (
                    "the frequency domain takes the noise as stationary, but its power varies by "
                    "over a factor of 2; use the intervals of the wdm domain"
                )
        return None

    def losses(self, source: Parameters) -> dict[str, float]:
        """Return the fractions of the data's power and of the SNR that the window removes."""
        window, slow = self.template.window, np.abs(self.template.slow(source)) ** 2
        if window is None:
            return {"data_lost": 0.0, "snr_lost": 0.0}
        energy = np.sum(slow / self.noise.mean_psd(np.array([source.f0])), axis=0)
        kept = np.average(window.power.on_grid(self.template.size), weights=energy)
        return {"data_lost": 1 - float(window.power.mean), "snr_lost": 1 - float(np.sqrt(kept))}

    def views(self, sources: Sequence[Parameters]) -> dict[str, dict[str, Any]]:
        """Return the whitened data and the sources' signal, as bins and as pixels."""
        band, nt = self.template.band, self.tiling.nt
        channels = list(self.template.detector.channels)
        signal = sum((self.template(source) for source in sources), np.zeros_like(self.data))
        both = np.stack([self.data, signal])
        bins = join(
            FrequencyDomain(self.core, self.noise).whiten(both[..., self.core.within(band)])
        )
        pixels = (
            WdmDomain(band, self.noise, self.tiling).whiten(both).reshape(2, len(channels), nt, -1)
        )
        times, frequencies = self.tiling.centres(band)
        return {
            "band": {
                "channel": channels,
                "frequency": self.core.frequencies,
                "psd": self.noise.mean_psd(self.core.frequencies),
                "data_real": bins[0].real,
                "data_imag": bins[0].imag,
                "signal_real": bins[1].real,
                "signal_imag": bins[1].imag,
            },
            "pixels": {
                "channel": channels,
                "time": band.t0 + times,
                "frequency": frequencies,
                "data": pixels[0],
                "signal": pixels[1],
            },
        }
