"""The heterodyned likelihood for users' samplers, with the range in which it holds."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers import MISSION_CLOCK, Clock
from wdm_gb.lisa import Parameters, frequency_at
from wdm_gb.lisa.constants import ORBITAL_SPEED_OVER_C, YEAR
from wdm_gb.model.likelihood import (
    HeterodynedLikelihood,
    Likelihood,
    ResponseRatio,
    nodes_for,
    widest_offset,
)
from wdm_gb.model.narrow_band._sources import Dating, Sources

_DEFAULT_BINS = 4.0
_SPARE_BINS = 3.0
_MOST_BINS = 8192


def _offset(source: Parameters, reference: Parameters, duration: float) -> jax.Array:
    """Return a bound on the difference of the two frequencies that LISA sees, in Hz."""
    start = source.f0 - reference.f0
    end = frequency_at(source, duration) - frequency_at(reference, duration)
    bend = jnp.abs(source.fddot - reference.fddot) * duration**2 / 8
    haversine = (
        jnp.sin((source.dec - reference.dec) / 2) ** 2
        + jnp.cos(source.dec)
        * jnp.cos(reference.dec)
        * jnp.sin((source.ra - reference.ra) / 2) ** 2
    )
    doppler = 2 * jnp.sqrt(jnp.abs(haversine)) * reference.f0 * ORBITAL_SPEED_OVER_C
    return jnp.maximum(jnp.abs(start), jnp.abs(end)) + bend + doppler


class Heterodyned:
    """The likelihood near reference sources, by relative binning.

    `BandLikelihood.heterodyned` makes one. A signal divided by a nearby reference's changes so
    slowly that a few dozen times fix it, whatever the band or the domain.

    Attributes:
        half_width: the range of validity in Hz. At no time may a source's frequency, with its drift
            and its Doppler shift, differ from its reference's by more. Amplitude, psi, iota and
            phi0 are unrestricted.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        references: Sources,
        half_width: float | None,
        epoch: float,
        clock: Clock = MISSION_CLOCK,
    ) -> None:
        template = likelihood.template
        self._band, self._dating, duration = (
            template.band,
            Dating(epoch, clock),
            template.band.duration,
        )
        self._references = self._dating.at(references, self._band.t0)
        self.half_width: float = _DEFAULT_BINS / duration if half_width is None else half_width
        # The antenna pattern turns four times a year.
        margin = 4 * duration / YEAR + _SPARE_BINS
        if not 0 < self.half_width <= (widest := (widest_offset() - margin) / duration):
            raise InputError(f"half_width: must lie in 0 … {widest:.3g} Hz, got {self.half_width}")
        if template.size > 4 * _MOST_BINS:
            raise InputError(f"heterodyning takes a band of at most {_MOST_BINS / duration:.3g} Hz")
        low, high = self._band.frequencies[[0, -1]]
        if not self._references or not all(low <= each.f0 <= high for each in self._references):
            raise InputError(f"references: expected sources with f0 in {low:.6g} … {high:.6g} Hz")
        nodes = nodes_for(self.half_width * duration + margin)
        self._fast = HeterodynedLikelihood.about(likelihood, self._references, ResponseRatio, nodes)

    def _paired(self, sources: Sources) -> list[Parameters]:
        moved = self._dating.at(sources, self._band.t0)
        if len(moved) != len(self._references):
            raise InputError(f"got {len(moved)} sources for {len(self._references)} references")
        return moved

    def is_valid(self, sources: Sources) -> Any:
        """Tell whether each source is within `half_width` of its reference.

        Args:
            sources: one for each reference, in the same order.
        """
        return _within(
            self._paired(sources), self._references, self._band.duration, self.half_width
        )

    def log_ratio(self, sources: Sources) -> Any:
        """Return `BandLikelihood.log_ratio`, or −∞ outside the range of validity.

        Args:
            sources: one for each reference, in the same order.
        """
        value = _log_ratio(self._fast, self._paired(sources))
        return jnp.where(self.is_valid(sources), value, -np.inf)


@jax.jit
def _within(
    sources: list[Parameters], references: list[Parameters], duration: float, half_width: float
) -> jax.Array:
    offsets = [_offset(*pair, duration) for pair in zip(sources, references, strict=True)]
    return jnp.max(jax.lax.stop_gradient(jnp.stack(offsets))) <= half_width


@jax.jit
def _log_ratio(fast: HeterodynedLikelihood, sources: list[Parameters]) -> jax.Array:
    # Not `fast.log_ratio`, which saves a product by having only its first derivative right.
    c = fast.coefficients(sources)
    return jnp.sum(c * (fast.overlaps - jnp.matvec(fast.gram, c) / 2))
