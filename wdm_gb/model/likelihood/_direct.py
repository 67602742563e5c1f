"""The Gaussian likelihood log L = −½‖W(d − h)‖², straight through jaxgb and the domain W.

With the inner product (a|b) = Wa·Wb, its ratio to that of noise alone is (d|h) − ½(h|h).
This is the slow, obvious twin of the heterodyned likelihood.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from wdm_gb.lisa import Parameters, Template
from wdm_gb.model.likelihood._domains import Domain
from wdm_gb.model.likelihood._marginalised import MarginalisedDomain


@dataclass(frozen=True)
class Likelihood:
    """Data of shape (channels, band), the template for them, and their domain."""

    data: np.ndarray
    template: Template
    domain: Domain

    @cached_property
    def whitened_data(self) -> np.ndarray:
        """W d."""
        return self.domain.whiten(self.data)

    def whiten_slow(self, slow: Any) -> Any:
        """Map slow signals (..., channels, times) to whitened numbers."""
        return self.domain.whiten(self.template.to_band(slow))

    def whitened_signal(self, sources: Sequence[Parameters]) -> Any:
        """W h, for the sum of the sources."""
        return self.whiten_slow(sum(self.template.slow(source) for source in sources))

    def log_ratio(self, sources: Sequence[Parameters]) -> Any:
        """(d|h) − ½(h|h), the log likelihood relative to noise alone. Differentiable."""
        return self.log_ratio_of(self.whitened_signal(sources))

    def log_ratio_of(self, signal: Any) -> Any:
        """Return the same for a signal that is whitened already."""
        return (signal * (self.whitened_data - signal / 2)).sum()

    def snr(self, source: Parameters) -> float:
        """√(h|h)."""
        return float(np.linalg.norm(self.whitened_signal([source])))

    def without(self, sources: Sequence[Parameters]) -> "Likelihood":
        """Return the likelihood of what is left when `sources` are subtracted."""
        return replace(self, data=self.data - sum(self.template(source) for source in sources))

    def with_fixed_neighbours(self) -> "Likelihood":
        """Return the likelihood with any marginalised neighbours held at their best fit."""
        if isinstance(self.domain, MarginalisedDomain):
            return replace(self, domain=self.domain.base)
        return self

    def variance(self) -> float:
        """Return the power of the whitened data over that expected of noise alone."""
        return float(np.sum(self.whitened_data**2) / self.domain.noise_power)
