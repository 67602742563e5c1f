"""The likelihood of one band of a user's data, for samplers and models of their own."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.lisa import ALL_PARAMETERS, PARAMETERS, Parameters, as_source
from wdm_gb.model.likelihood import DomainMaker
from wdm_gb.model.narrow_band._heterodyned import Heterodyned
from wdm_gb.model.narrow_band._local_band import LocalBand
from wdm_gb.model.narrow_band._sources import Dating, Sources


class Pixels(NamedTuple):
    """The WDM pixels of a band.

    Attributes:
        values: dt × `wdm.forward` of the tapered series, shape (channels, nt, layers), in
            fractional frequency times seconds.
        variance: that of the noise in each pixel before the taper, of the same shape.
        times: the pixels' centres in seconds on the data's clock, shape (nt,).
        frequencies: the layers' centres in Hz, shape (layers,).
    """

    values: Any
    variance: np.ndarray
    times: np.ndarray
    frequencies: np.ndarray


class BandLikelihood:
    """log L = −½‖W(d − h)‖², where the *domain* W whitens the band. `Data.likelihood` makes one.

    The inner product is (a|b) = Wa·Wb. Wherever a method takes `sources`, that is one `Source` or
    `CatalogEntry` or a list of them, whose signals add up. What lies outside the band counts for
    nothing. The methods work under `jax.jit`, `jax.grad` and `jax.vmap`, except for `without` and
    `heterodyned`, which prepare a new likelihood.

    Attributes:
        frequencies: those of the band's Fourier bins in Hz. The wdm and stft domains also see the
            rest of the layers that these touch.
        flags: the checks of the data and of the noise model that failed here.
        assumptions: those of the data, and any doubt about the domain's model of this noise.
    """

    def __init__(self, band: LocalBand, domain: str | DomainMaker, epoch: float) -> None:
        self._band_data = band.band_data()
        self._dating = Dating(epoch, band.data.dataset.series.clock)
        caveat = None
        if isinstance(domain, str):
            self._band_data.check_size(domain)
            caveat = self._band_data.caveat(domain)
        self._likelihood = self._band_data.likelihood(domain)
        self.frequencies: np.ndarray = band.core.frequencies
        self.flags: list[str] = band.noise.flags
        self.assumptions: list[str] = [*band.data.assumptions, *filter(None, [caveat])]

    def _slow(self, sources: Sources) -> Any:
        template = self._band_data.template
        signals = map(template.unaliased, self._dating.at(sources, template.band.t0))
        return sum(signals, np.zeros((template.detector.rows.size, template.size), complex))

    def log_ratio(self, sources: Sources) -> Any:
        """Return (d|h) − ½(h|h), the log likelihood relative to that of noise alone.

        Args:
            sources: the binaries whose sum is h.
        """
        return self._likelihood.log_ratio_of(self.whitened_signal(sources))

    def snr(self, source: Sources) -> Any:
        """Return √(h|h), the optimal signal-to-noise ratio in this band.

        Args:
            source: the binary, or the binaries whose sum is h.
        """
        return (self.whitened_signal(source) ** 2).sum() ** 0.5

    def whitened_signal(self, sources: Sources) -> Any:
        """Return W h: real and dimensionless, shape (channels, values).

        Args:
            sources: the binaries whose sum is h.
        """
        return self._likelihood.whiten_slow(self._slow(sources))

    def whitened_residual(self, sources: Sources = ()) -> Any:
        """Return W(d − h), shape (channels, values).

        If only noise is left, the values are standard normal, but smaller near gaps. Those of the
        stft domain are redundant, and have half that variance or less.

        Args:
            sources: the binaries whose sum is h; by default none.
        """
        return self._likelihood.whitened_data - self.whitened_signal(sources)

    def fisher(self, sources: Sources, parameters: Sequence[str] = PARAMETERS) -> Any:
        """Return Γ_ij = (∂_i h|∂_j h), whose inverse is the covariance of a loud source.

        Args:
            sources: where the derivatives are taken.
            parameters: the names of the free parameters; by default the eight without fddot.

        Returns:
            A square array in inverse physical units, with the first source's `parameters` first.
            It spans some 40 decades, so scale it by its diagonal before you invert it.
        """
        names = [parameters] if isinstance(parameters, str) else list(parameters)
        if not names or set(names) - set(ALL_PARAMETERS) or len(set(names)) < len(names):
            raise InputError(
                f"parameters: expected some of {', '.join(ALL_PARAMETERS)}, got {names}"
            )

        def derivatives(source: Parameters, epoch: float) -> jax.Array:
            def signal(values: jax.Array) -> jax.Array:
                moved = source._replace(**dict(zip(names, values, strict=True)))
                return self.whitened_signal(
                    as_source(moved.later(self._dating.epoch - epoch))
                ).ravel()

            return jax.jit(jax.jacfwd(signal))(
                jnp.array([getattr(source, k) for k in names], float)
            )

        if not (listed := self._dating.with_epochs(sources)):
            raise InputError("sources: a Fisher matrix needs at least one")
        design = jnp.concatenate([derivatives(*each) for each in listed], axis=1)
        return design.T @ design

    def _pixels(self, bins: Any) -> Pixels:
        band, tiling = self._band_data.template.band, self._band_data.tiling
        times, frequencies = tiling.centres(band)
        variance = self._band_data.noise.pixel_variance(tiling.layers_inside(band.bins), tiling)
        return Pixels(tiling.forward(bins, band.bins), variance, band.t0 + times, frequencies)

    def template_pixels(self, sources: Sources) -> Pixels:
        """Return the signal as WDM pixels, with the data's taper, without forming a time series.

        Args:
            sources: the binaries whose sum is wanted.
        """
        return self._pixels(self._band_data.template.to_band(self._slow(sources)))

    def data_pixels(self) -> Pixels:
        """Return the data on the pixels of `template_pixels`."""
        return self._pixels(self._band_data.data)

    def without(self, sources: Sources) -> "BandLikelihood":
        """Return the likelihood of what is left when some binaries are subtracted.

        Args:
            sources: the binaries to take out of the data. The noise model stays as it is.
        """
        slow, rest = self._slow(sources), copy.copy(self)
        tiled, direct = self._band_data, self._likelihood
        rest._band_data = replace(tiled, data=tiled.data - tiled.template.to_band(slow))
        rest._likelihood = replace(direct, data=direct.data - direct.template.to_band(slow))
        return rest

    def heterodyned(self, references: Sources, half_width: float | None = None) -> Heterodyned:
        """Return a faster likelihood, which holds near some reference sources.

        The band may have at most 8192 bins.

        Args:
            references: one for each source that will be evaluated, such as their best fits.
            half_width: how far a source's frequency may stray from its reference's, in Hz. The
                default is 4/T and the limit about 120/T; a wider range is slower.
        """
        return Heterodyned(self._likelihood, references, half_width, *self._dating)
