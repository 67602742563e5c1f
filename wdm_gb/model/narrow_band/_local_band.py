"""A narrow band of a user's data with its noise and its template: all that a likelihood needs."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.conditioning import ConditionedData, beyond_the_filters, null_of_the_arms
from wdm_gb.lisa import Template, nearest_zero, template_size
from wdm_gb.model.likelihood import BandData, FrequencyDomain, Likelihood, choose_tiling
from wdm_gb.model.narrow_band._local_noise import local_noise
from wdm_gb.model.narrow_band._residual import Residual
from wdm_gb.model.narrow_band._setup import Setup

_MOST_BINS = 16_384


def check_band(bins: range, setup: Setup, what: str, most: int = _MOST_BINS) -> None:
    """Refuse a band that the data or the noise table do not cover, or that is too wide."""
    dataset = setup.dataset
    nyquist, duration = dataset.size // 2, dataset.duration
    if bins.start <= 0 or not setup.config.wdm.tilings[0].fits(bins, nyquist):
        place = "is beyond" if bins.start > nyquist else "comes too near 0 or"
        raise InputError(
            f"{what} {place} the data's Nyquist frequency of {nyquist / duration:.6g} Hz"
        )
    if len(bins) > most:
        raise InputError(
            f"{what} needs {len(bins)} bins, over the limit of {most}, or {most / duration:.3g} Hz"
        )
    low, high = setup.noise.covered
    if not low <= bins.start / duration < bins.stop / duration <= high:
        raise InputError(f"{what} is outside the noise table's range of {low:g} … {high:g} Hz")
    middle = (bins.start + bins.stop) / 2 / duration
    zero = nearest_zero(middle, dataset.detector.generation)
    for stretch in beyond_the_filters(dataset):
        if stretch.low < middle < stretch.high:
            raise InputError(f"{what} lies within {stretch}")
    low, high, _ = null_of_the_arms(dataset, middle)
    if abs(middle - zero) < 1.5 * len(bins) / duration or (
        dataset.orbits != "equal" and low < middle < high
    ):
        raise InputError(
            f"{what} is too near {zero:.6g} Hz, where the TDI response vanishes, so that the data "
            "hold only what leaks from elsewhere; it cannot be fitted in A and E"
        )


class LocalBand:
    """`core` holds the sources, and `wide` the surroundings that tell the noise."""

    def __init__(
        self, bins: range, residual: Residual, data: ConditionedData, setup: Setup
    ) -> None:
        dataset = data.dataset
        self.residual, self.data, self.setup = residual, data, setup
        self.core, self.wide = dataset.band(bins), setup.surroundings(bins)
        self.update_noise()
        # Sources that are subtracted already still need a template that is fine enough.
        values = residual.values(self.core, keeping=residual.estimates)
        power = np.sum(self._whittle.whiten(values) ** 2)
        self.excess_snr = float(np.sqrt(max(power - self._whittle.noise_power, 0)))
        size, centre = template_size(len(bins), self.excess_snr), bins[len(bins) // 2]
        self.template = Template(
            dataset.detector, self.core, centre, size, residual.window, periodic=False
        )

    def update_noise(self) -> None:
        """Judge or fit the noise from the residual as it is now."""
        self.noise = local_noise(self.core, self.wide, self.residual, self.setup, self.data)
        self._whittle = FrequencyDomain(self.core, self.noise.model)

    def whittle_likelihood(self, keeping: Collection[str] = ()) -> Likelihood:
        """Return the quickest likelihood, with every estimate subtracted but those in `keeping`."""
        return Likelihood(self.residual.values(self.core, keeping), self.template, self._whittle)

    def band_data(self, keeping: Collection[str] = ()) -> BandData:
        """Return the same data in whole WDM layers, from which any domain can be made."""
        noise, nyquist = self.noise.model, self.data.dataset.size // 2
        tiling = choose_tiling(noise, self.core, nyquist, self.setup.config.wdm.tilings)
        band = replace(self.core, bins=tiling.covering(self.core.bins))
        template = replace(self.template, band=band)
        return BandData(self.residual.values(band, keeping), template, self.core, noise, tiling)
