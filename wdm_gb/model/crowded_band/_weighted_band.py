"""One band's residual under a noise: the likelihood of any change to its sources.

The band is held in slow time: an inverse FFT of its bins gives a short complex series r(t). Noise
is white across it, so the taper w and the noise S(t) are weights in time, and the log likelihood
changes with the signal by

    Re⟨δh g*⟩ − ½⟨|δh|² T w²/S⟩,   g = T w r/S,

where ⟨⟩ is the mean over time. If the channels are correlated, r and δh are first multiplied by a
matrix M(t) that makes them independent. For a few sources only the nearest bins of g matter, and
those make a `Patch`. What a patch approximates is corrected when the residual is computed anew.
"""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import fft

from wdm_gb._support.lanes import MOST_LANES
from wdm_gb.lisa.binaries import (
    Binaries,
    Nodes,
    TimeGrid,
    node_count,
    phasors,
    tapered_spectrum,
    time_grid,
)
from wdm_gb.lisa.constants import YEAR
from wdm_gb.lisa.fourier import Profile, Window
from wdm_gb.model.crowded_band._patch import Patch, as_complex, as_parts, own_signals, patch_size
from wdm_gb.model.crowded_band._scan_grid import SkyCells, sky_cells
from wdm_gb.model.noise import Noise, decorrelation, mixed, noise_arrays
from wdm_gb.model.population import LocalPrior

SMALL_CHANGE = 200.0
"""A change with a lower SNR² is applied within its patch alone."""
_FIT_SPARE_NODES = 5


@lru_cache(16)
def _to_midpoints(size: int) -> np.ndarray:
    """Return the phases that move so many bins to the times of a patch."""
    return np.exp(1j * np.pi * np.arange(size) / size)


class WeightedBand:
    """Sources are fitted in `active`, the middle of the `bins`.

    It is ready once `use_noise` and `use_residual` have been called, and a scan needs its `prior`.
    """

    prior: LocalPrior

    def __init__(
        self, bins: range, active: range, channels: int, nodes: Nodes, window: Window
    ) -> None:
        self.bins, self.active, self.channels, self.nodes = bins, active, channels, nodes
        self.duration, self.window, size = nodes.duration, window, len(bins)
        self.frequency = (active.start + active.stop) / 2 / self.duration
        self._fractions = np.arange(size) / size
        self._taper, self._kept = window.amplitude.on_grid(size), window.power.on_grid(size)
        self._grids: dict[int, TimeGrid] = {}
        self.coarse_size = patch_size(max(40 * self.duration / YEAR, 64))
        """Enough times to follow the antenna pattern and the noise."""

    def use_noise(self, noise: Noise) -> None:
        """Take a table across the band, at even times from the start of the data."""
        # The inner loops take it as a history for each channel, times one shape in frequency.
        self.noise, table = noise, noise_arrays(noise)
        self.noise_history = table["psd"][..., table["frequency"].size // 2]
        shapes = table["psd"][:, 0] / self.noise_history[:, :1]
        self._shape = table["frequency"] * self.duration, np.sqrt(shapes[:2].prod(axis=0))
        self._inverse = self.duration / self.noise_at_times(self._fractions)
        self._weights = Profile.of(self._inverse * self._kept)
        self._known_mixing, self._mixings = np.empty((0, 0, 0)), dict[tuple, np.ndarray]()
        if np.any(table.get("correlation", 0)):
            middle = table["frequency"][table["frequency"].size // 2]
            self._known_mixing = decorrelation(noise.covariance(middle, table["time"])[..., 0])
        self._roots: dict[int, np.ndarray] = {}

    def use_residual(self, spectrum: np.ndarray) -> None:
        """Take the band's bins of dt × rfft of the tapered data, less all sources."""
        self._gradient = self._gradient_of(self._in_slow_time(spectrum))

    def subtract(self, binaries: Binaries) -> None:
        """Take sources out of the residual; one with the opposite amplitudes is put back."""
        self._gradient -= self._gradient_of(self._tapered_signal(binaries))

    def exchange(self, old: Binaries, new: Binaries, patch: Patch, change: np.ndarray) -> None:
        """Subtract `new` sources in the place of `old` ones. `change` is that in their `patch`."""
        if np.vdot(change, change) >= SMALL_CHANGE:
            self.subtract(Binaries.joined(new, old.negated()))
            return
        size, first = patch.grid.clock.size, round(patch.carrier) - self.bins.start
        weighted = as_complex(change) * (self.root(size) ** 2 / patch.root)
        self._gradient[:, first : first + size] -= np.fft.fft(weighted) / _to_midpoints(size)

    def _in_slow_time(self, spectrum: np.ndarray) -> np.ndarray:
        return fft.ifft(2 / self.duration * spectrum, norm="forward")

    def _tapered_signal(self, binaries: Binaries) -> np.ndarray:
        return self._in_slow_time(
            tapered_spectrum(binaries, self.bins, self.nodes, self.window, self.channels)
        )

    def _gradient_of(self, tapered: np.ndarray) -> np.ndarray:
        mixing = self._mixing(len(self.bins), 0.0)
        independent = mixed(mixing, tapered) if mixing.size else tapered
        return fft.fft(self._inverse * self._taper * independent, norm="forward")

    def _mixing(self, size: int, offset: float = 0.5) -> np.ndarray:
        """Return M at `size` even times, by default those of a patch; empty if it is not needed."""
        if (size, offset) not in self._mixings:
            count, known = self._known_mixing.shape[-1], self._known_mixing
            places = (np.arange(size) + offset) / size * count
            rows = [[np.interp(places, np.arange(count), x) for x in row] for row in known]
            self._mixings[size, offset] = np.array(rows) if known.size else known
        return self._mixings[size, offset]

    def noise_at_times(self, fractions: np.ndarray) -> np.ndarray:
        """Return S at the band's middle, by channel, at some fractions of the duration."""
        count = self.noise_history.shape[1]
        return np.stack(
            [np.interp(fractions * count, np.arange(count), x) for x in self.noise_history]
        )

    def noise_shape(self, frequency: Any) -> Any:
        """Return S at a frequency in bins, over S at the band's middle."""
        return np.interp(frequency, *self._shape)

    @cached_property
    def sky_cells(self) -> SkyCells:
        """The cells of a coherent scan of the whole sky."""
        return sky_cells(self.grid(self.coarse_size), self.frequency * self.duration, self.prior)

    def _coarse_signals(self, binaries: Binaries) -> np.ndarray:
        """Aliasing leaves their norms as they are, and the products of those that are alike."""
        size = self.coarse_size
        silent = np.zeros((self.channels, 2, size))
        patch = Patch(self.grid(size), 0.0, silent, self.root(size), self._mixing(size))
        return own_signals(binaries, patch).reshape(-1, silent.size)

    def snr(self, binaries: Binaries) -> np.ndarray:
        """Return each source's SNR."""
        signals = self._coarse_signals(binaries)
        return np.sqrt(np.vecdot(signals, signals) / self.noise_shape(binaries.frequency))

    def overlaps(self, binaries: Binaries, earlier: Binaries) -> np.ndarray:
        """Return the overlap of each source with an earlier fit of it, a few bins away at most."""
        one, other = self._coarse_signals(binaries), self._coarse_signals(earlier)
        return np.vecdot(one, other) / np.sqrt(np.vecdot(one, one) * np.vecdot(other, other))

    def grid(self, size: int) -> TimeGrid:
        """Return the times of a patch."""
        if size not in self._grids:
            # Midpoints, so that no sample is at the jump from the end of the data to their start.
            count = node_count(self.frequency, self.duration, _FIT_SPARE_NODES)
            self._grids[size] = time_grid(self.nodes, (np.arange(size) + 0.5) / size, count)
        return self._grids[size]

    def root(self, size: int) -> np.ndarray:
        """Return the root of the weight of each sample of a patch at the band's middle."""
        if size not in self._roots:
            # Each sample stands for the mean over its own stretch of time.
            lags = np.arange(size // 2)
            shifted = self._weights.lowest(size // 2) * np.exp(1j * np.pi * lags / size)
            weights = Profile(shifted).on_grid(size) / size
            self._roots[size] = np.sqrt(np.maximum(weights, 0.02 * weights.mean()))
        return self._roots[size]

    def residual_series(self, centre: float, size: int) -> tuple[int, np.ndarray, np.ndarray]:
        """Return the carrier, the complex data and the root of a `residual_patch`.

        A whole band's are cheap, whereas the times of its patch would fill the memory.
        """
        size = min(size, len(self.bins) // MOST_LANES * MOST_LANES)
        start = min(max(round(centre) - size // 2, self.bins.start), self.bins.stop - size)
        first, root = start - self.bins.start, self.root(size)
        scale = self.noise_shape(centre) ** -0.5
        series = np.fft.ifft(self._gradient[:, first : first + size] * _to_midpoints(size))
        return start, series * (scale / root), root * scale

    def residual_patch(self, centre: float, size: int) -> Patch:
        """Return `size` bins around a frequency, with every source subtracted."""
        start, series, root = self.residual_series(centre, size)
        size = series.shape[1]
        return Patch(self.grid(size), float(start), as_parts(series), root, self._mixing(size))

    def narrowed(self, wide: Patch, binary: Binaries, size: int) -> Patch:
        """Return the data within `size`/2 bins of a source, however far it drifts."""
        grid = self.grid(size)
        steady = (
            as_complex(wide.data)
            * wide.root
            * as_complex(phasors(binary.rows, wide.grid, wide.carrier)).conj()
        )
        offsets, carrier = np.arange(size) - size // 2, float(round(binary.frequency) - size // 2)
        shift = np.exp(1j * np.pi * offsets * (1 / size - 1 / wide.grid.clock.size))
        root = self.root(size) / np.sqrt(self.noise_shape(binary.frequency))
        narrow = fft.ifft(fft.ifftshift(fft.fft(steady)[..., offsets] * shift, axes=-1)) / root
        # Putting the phase back at so few times aliases it, but just as a filter's is aliased.
        return Patch(
            grid,
            carrier,
            as_parts(narrow * as_complex(phasors(binary.rows, grid, carrier))),
            root,
            self._mixing(size),
        )

    def whitened(self, binaries: Binaries, patch: Patch) -> np.ndarray:
        """Return the sum of some sources' signals, in the form of a patch's data."""
        return own_signals(binaries, patch).sum(axis=0)
