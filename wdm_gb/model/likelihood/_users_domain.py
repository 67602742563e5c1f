"""A user's own domain, which needs only `whiten`: the rest of a `Domain` follows from that."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.lisa.fourier import Band
from wdm_gb.model.noise import BandNoise

type DomainMaker = Callable[[Band, BandNoise], Any]
"""A class or function whose result has `whiten`, from complex (..., channels, bins) to reals."""


class UsersDomain:
    """Refuses a `whiten` that is not a linear map to finite real numbers."""

    per_channel = False

    def __init__(self, make: DomainMaker, band: Band, noise: BandNoise) -> None:
        made = make(band, noise)
        if not callable(getattr(made, "whiten", None)):
            raise InputError(f"domain: {type(made).__name__} has no method whiten(bins)")
        self._whiten = made.whiten
        self.uses_cross_terms = bool(getattr(made, "uses_cross_terms", False))
        size = np.sqrt(band.duration / 4 * noise.mean_psd(band.frequencies))
        phases = np.arange(2 * size.size).reshape(2, *size.shape) ** 2
        self._probes = np.sqrt(2) * size * np.exp(1j * phases)
        self._check()
        self.noise_power = float(getattr(made, "noise_power", self.whiten(self._probes[0]).size))

    def _check(self) -> None:
        both = np.asarray(self._whiten(self._probes))
        combined = np.asarray(self._whiten(self._probes[0] - 2 * self._probes[1]))
        if np.iscomplexobj(both) or not np.isfinite(both).all():
            raise InputError(
                "domain: whiten must return finite real numbers; put real and imaginary parts "
                "side by side"
            )
        if both.shape != (2, *combined.shape):
            raise InputError(
                f"domain: whiten must keep leading axes, but took shape {self._probes.shape} to "
                f"{both.shape}, and {self._probes.shape[1:]} to {combined.shape}"
            )
        if np.linalg.norm(both[0] - 2 * both[1] - combined) > 1e-8 * np.linalg.norm(both):
            raise InputError("domain: whiten must be linear, in double precision")

    def whiten(self, band: Any) -> Any:
        shape = (*band.shape[:-2], 1, -1)
        if not isinstance(band, np.ndarray):
            return self._whiten(band).reshape(shape)
        # The whitened data are kept, so they must not become tracers inside a `jax.jit`.
        with jax.ensure_compile_time_eval():
            return np.asarray(self._whiten(band)).reshape(shape)

    def adjoint(self, whitened: np.ndarray) -> np.ndarray:
        like = np.zeros(whitened.shape[:-2] + self._probes.shape[1:], complex)
        # JAX transposes a complex input without conjugating it.
        return np.conj(jax.vjp(self.whiten, like)[1](whitened)[0])
