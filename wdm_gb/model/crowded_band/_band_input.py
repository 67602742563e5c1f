"""All that a worker needs to build one band's `CrowdedBand`."""

from typing import NamedTuple

import numpy as np

from wdm_gb.lisa.binaries import Binaries, Nodes, scatters_into, tapered_spectrum
from wdm_gb.lisa.fourier import Window
from wdm_gb.model.crowded_band._crowd import CrowdedBand
from wdm_gb.model.crowded_band._known_noise import KnownNoise
from wdm_gb.model.crowded_band._prepared import Prepared, SearchBand
from wdm_gb.model.population import Population


class BandInput(NamedTuple):
    """A band's bins of the data, their window, and the `binaries` that leave power in them."""

    band: SearchBand
    data: np.ndarray
    window: Window
    nodes: Nodes
    binaries: Binaries
    stationary: bool
    population: Population
    known: KnownNoise
    """Its channels are those of the band, and may be fewer than those of the data."""

    @classmethod
    def of(
        cls, prepared: Prepared, band: SearchBand, binaries: Binaries, stationary: bool
    ) -> "BandInput":
        """Cut it out of the data, and out of all sources found so far."""
        near = binaries[scatters_into(binaries, band.bins, len(prepared.gaps) > 0)]
        return cls(
            band,
            *prepared.data(band),
            prepared.nodes,
            near,
            stationary,
            prepared.population,
            prepared.known_noise(band),
        )

    def crowd(self, first_id: int = 1) -> CrowdedBand:
        """Return the band with its own sources, and with all others subtracted for good."""
        band, own = self.band, self.binaries.within(self.band.active)
        count = len(self.known.channels)
        others = tapered_spectrum(self.binaries[~own], band.bins, self.nodes, self.window, count)
        return CrowdedBand(
            self.data[:count] - others,
            band.bins,
            band.active,
            self.binaries[own],
            self.nodes,
            self.window,
            self.stationary,
            self.population,
            first_id,
            self.known,
        )
