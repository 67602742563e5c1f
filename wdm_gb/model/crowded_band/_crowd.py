"""One band's sources, its residual and its noise: the posterior that a search climbs.

The band is held in slow time: an inverse FFT of its bins gives a short complex series r(t). Noise
is white across it, so the taper w and the noise S(t) are weights in time, and the log likelihood
changes with the signal by

    Re⟨δh g*⟩ − ½⟨|δh|² T w²/S⟩,   g = T w r/S,

where ⟨⟩ is the mean over time. If the channels are correlated, r and δh are first multiplied by a
matrix M(t) that makes them independent. For a few sources only the nearest bins of g matter, and
those make a `Patch`. What a patch approximates is corrected when the residual is computed anew.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.optimize import minimize_scalar

from wdm_gb.data.conditioning import evenness
from wdm_gb.lisa import modulation_bins
from wdm_gb.lisa.binaries import (
    Binaries,
    Nodes,
    TimeGrid,
    node_count,
    phasors,
    slow_signal,
    time_grid,
    weighted_patterns,
)
from wdm_gb.lisa.constants import YEAR
from wdm_gb.lisa.fourier import Band, Profile, Window
from wdm_gb.model.crowded_band._coherent_scan import SkyCells, sky_cells
from wdm_gb.model.crowded_band._joint_fit import JointFit
from wdm_gb.model.crowded_band._known_noise import KnownNoise
from wdm_gb.model.crowded_band._lines import line_products
from wdm_gb.model.crowded_band._patch import Patch, as_complex, as_parts, patch_size
from wdm_gb.model.noise import NoiseEstimator, decorrelation, mixed, noise_arrays
from wdm_gb.model.population import Population, local_prior

_SMALL_CHANGE = 200.0
"""A change with a lower SNR² is applied within its patch alone, until the next `refresh`."""
_FIT_SPARE_NODES = 5
# The prior is learned from the band's own sources, allowing for the fainter ones that stay unseen.
_FAINT_SNR, _ALL_OVER_FOUND, _TYPICAL_OVER_FOUND = 7.0, 4.0, 0.7
NONE_FOUND = 0.2
"""An empty band counts as holding so many sources."""


class Neighbourhood(NamedTuple):
    """A patch that holds the signals of some `members` of the band, and not those of the rest."""

    members: Binaries
    indices: np.ndarray
    """Theirs among the band's sources, until the next change is accepted."""
    patch: Patch
    signal: np.ndarray
    """The members' whitened signal."""


class CrowdedBand:
    """A band answers for the sources in `active`, the middle of its `bins`.

    `spectrum` is dt × rfft of the tapered data, less all other sources. Only `accept` adds
    binaries, and it numbers new ones from `first_id` up.
    """

    def __init__(
        self,
        spectrum: np.ndarray,
        bins: range,
        active: range,
        binaries: Binaries,
        nodes: Nodes,
        window: Window,
        stationary: bool,
        population: Population,
        first_id: int = 1,
        known: KnownNoise | None = None,
    ) -> None:
        self.channels, self._known = len(spectrum), known or KnownNoise.independent(len(spectrum))
        self.bins, self.active, self.nodes, self._next_id = bins, active, nodes, first_id
        self.binaries = self._identified(binaries)
        self.duration, size = nodes.duration, len(bins)
        self.frequency = (active.start + active.stop) / 2 / self.duration
        self.population = population
        self._fractions = np.arange(size) / size
        self._grid = time_grid(nodes, self._fractions, node_count(self.frequency, self.duration))
        self._taper, self._kept = window.amplitude.on_grid(size), window.power.on_grid(size)
        self._data = fft.ifft(2 / self.duration * spectrum, norm="forward")
        self._estimate = NoiseEstimator(
            Band(active, self.duration), window, nodes.generation, self._known.channels, stationary
        )
        self._grids: dict[int, tuple[TimeGrid, np.ndarray]] = {}
        self.coarse_size = patch_size(max(40 * self.duration / YEAR, 64))
        """Enough times to follow the antenna pattern and the noise."""
        self._changes, self._has_injections = np.zeros(size), False
        self.refresh()

    def _tapered_signal(self, binaries: Binaries) -> np.ndarray:
        return self._taper * slow_signal(
            binaries.table, self._grid, float(self.bins.start), self.channels
        )

    def refresh(self) -> None:
        """Compute the residual exactly, and estimate the noise and the density of sources anew."""
        residual = self._data - self._tapered_signal(self.binaries)
        self.residual_spectrum = self.duration / 2 * fft.fft(residual, norm="forward")
        if not self._has_injections:
            self._learn_noise_and_prior()
        self._gradient = self._gradient_of(residual)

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

    def _learn_noise_and_prior(self) -> None:
        first = self.active.start - self.bins.start
        spectrum = self.residual_spectrum[:, first : first + len(self.active)]
        estimate = self._estimate(spectrum, len(self.binaries))
        self.noise, self.noise_ratio = self._known.joined_with(estimate, len(self.active))
        # The inner loops take it as a history for each channel, times one shape in frequency.
        table = noise_arrays(self.noise)
        self.noise_history = table["psd"][..., table["frequency"].size // 2]
        shapes = table["psd"][:, 0] / self.noise_history[:, :1]
        self._shape = table["frequency"] * self.duration, np.sqrt(shapes[:2].prod(axis=0))
        self._inverse = self.duration / self.noise_at_times(self._fractions)
        self._weights = Profile.of(self._inverse * self._kept)
        self._known_mixing, self._mixings = np.empty((0, 0, 0)), dict[tuple, np.ndarray]()
        if "correlation" in table:
            middle = table["frequency"][table["frequency"].size // 2]
            self._known_mixing = decorrelation(self.noise.covariance(middle, table["time"])[..., 0])
        self._roots: dict[int, np.ndarray] = {}
        density = _ALL_OVER_FOUND * (len(self.binaries) + NONE_FOUND) / len(self.active)
        found_snr = np.exp(np.mean(np.log([*self.snr(self.binaries), *[_FAINT_SNR] * 3])))
        self.prior = local_prior(
            self.population, self.frequency, self.duration, density, _TYPICAL_OVER_FOUND * found_snr
        )

    def noise_at_times(self, fractions: np.ndarray) -> np.ndarray:
        """Return S at the band's middle, by channel, at some fractions of the duration."""
        count = self.noise_history.shape[1]
        return np.stack(
            [np.interp(fractions * count, np.arange(count), x) for x in self.noise_history]
        )

    def noise_shape(self, frequency: Any) -> Any:
        """Return S at a frequency in bins, over S at the band's middle."""
        return np.interp(frequency, *self._shape)

    def inject(self, binaries: Binaries, forgotten: np.ndarray) -> None:
        """Add signals to the data, and give some of the band's sources back to the residual.

        Each is a trial of its own, so the noise and the prior stay those of one more source.
        """
        more = math.log1p(1 / (len(self.binaries) + NONE_FOUND))
        self.prior = self.prior._replace(log_density=self.prior.log_density + more)
        self._data += self._tapered_signal(binaries)
        self.binaries, self._has_injections = self.binaries[~forgotten], True
        self.refresh()

    @cached_property
    def sky_cells(self) -> SkyCells:
        """The cells of a coherent scan of the whole sky."""
        return sky_cells(self.grid(self.coarse_size)[0], self.frequency * self.duration, self.prior)

    def snr(self, binaries: Binaries) -> np.ndarray:
        """Return each source's SNR."""
        grid, root = self.grid(self.coarse_size)[0], self.root(self.coarse_size)
        patterns = weighted_patterns(binaries.table, grid.nodes, self.channels) @ grid.interpolation
        patterns, mixing = patterns.swapaxes(1, 2), self._mixing(self.coarse_size)
        patterns = mixed(mixing, patterns) if mixing.size else patterns
        power = np.sum((patterns * root) ** 2, axis=(1, 2, 3))
        return np.sqrt(power / self.noise_shape(binaries.frequency))

    def grid(self, size: int) -> tuple[TimeGrid, np.ndarray]:
        """Return the times of a patch, and the phases that move bins to those times."""
        if size not in self._grids:
            # Midpoints, so that no sample is at the jump from the end of the data to their start.
            count = node_count(self.frequency, self.duration, _FIT_SPARE_NODES)
            grid = time_grid(self.nodes, (np.arange(size) + 0.5) / size, count)
            self._grids[size] = grid, np.exp(1j * np.pi * np.arange(size) / size)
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

    def residual_patch(self, centre: float, size: int) -> Patch:
        """Return `size` bins around a frequency, with every source subtracted."""
        size = min(size, len(self.bins))
        start = min(max(round(centre) - size // 2, self.bins.start), self.bins.stop - size)
        (grid, shift), first = self.grid(size), start - self.bins.start
        scale = self.noise_shape(centre) ** -0.5
        root = self.root(size)
        series = np.fft.ifft(self._gradient[:, first : first + size] * shift) * (scale / root)
        return Patch(grid, float(start), as_parts(series), root * scale, self._mixing(size))

    def narrowed(self, wide: Patch, binary: Binaries, size: int) -> Patch:
        """Return the data within `size`/2 bins of a source, however far it drifts."""
        grid = self.grid(size)[0]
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
        signal = slow_signal(binaries.table, patch.grid, patch.carrier, self.channels)
        return as_parts(patch.root * patch.decorrelated(signal))

    def neighbourhood(self, centre: Binaries, most: int, within: float) -> Neighbourhood:
        """Return the sources whose frequencies are nearest to that of `centre`."""
        distances = np.abs(self.binaries.frequency - centre.frequency)
        (near,) = (distances < within + abs(centre.drift) / 2).nonzero()
        nearest = near[distances[near].argsort(kind="stable")[:most]]
        members = self.binaries[nearest]
        # The patch must hold every member whole, or no trial with it could be accepted.
        extents = np.abs(members.frequency - centre.frequency) + members.half_widths(self.duration)
        half_width = extents.max(initial=centre.half_widths(self.duration) + within) + 4
        patch = self.residual_patch(centre.frequency, patch_size(2 * half_width))
        signal = self.whitened(members, patch)
        return Neighbourhood(members, nearest, patch._replace(data=patch.data + signal), signal)

    def holds(self, binaries: Binaries, patch: Patch) -> bool:
        """Do the sources lie within the patch, so that none is an alias?"""
        half = patch.grid.clock.size / 2
        offsets = np.abs(binaries.frequency - patch.carrier - half)
        return bool(np.all(offsets + binaries.half_widths(self.duration) < half + 2))

    def accept(self, place: Neighbourhood, fit: JointFit) -> None:
        """Put the fit's sources in the place of the neighbourhood's."""
        patch, old = place.patch, place.members
        change = patch.data - fit.residual - place.signal
        size, first = patch.grid.clock.size, round(patch.carrier) - self.bins.start
        power = np.vdot(change, change)
        self._changes[first + size // 2] += power
        if power < _SMALL_CHANGE:
            root = self.root(size)
            weighted = as_complex(change) * (root**2 / patch.root)
            self._gradient[:, first : first + size] -= np.fft.fft(weighted) / self.grid(size)[1]
        else:
            both = Binaries.joined(fit.binaries, old.replace(amplitudes=-old.amplitudes))
            self._gradient -= self._gradient_of(self._tapered_signal(both))
        others = self.binaries.without(place.indices)
        self.binaries = Binaries.joined(others, self._identified(fit.binaries))

    def changed_bins(self) -> np.ndarray:
        """Return at each bin the SNR² of the changes around it, since this was last asked."""
        width = 2 * math.ceil(modulation_bins(self.frequency, self.duration) / 2) + 1
        changes, self._changes = self._changes, np.zeros(len(self.bins))
        return width * uniform_filter1d(changes, width, mode="constant")

    def subtract_line(self, frequency: float) -> None:
        """Take out of the data a steady line, which lies within a quarter bin of `frequency`."""
        weighted, gram = line_products(
            fft.ifft(self._gradient, norm="forward"),
            self._inverse * self._kept,
            self._mixing(len(self.bins), 0.0),
        )

        def tone(offset: float) -> np.ndarray:
            return np.exp(2j * np.pi * (frequency - self.bins.start + offset) * self._fractions)

        def amplitudes(offset: float) -> np.ndarray:
            return np.linalg.solve(gram, weighted @ tone(offset).conj())

        def power(offset: float) -> float:
            return np.vdot(best := amplitudes(offset), gram @ best).real

        offset = minimize_scalar(lambda x: -power(x), bounds=(-0.25, 0.25)).x
        line = self._taper * np.outer(amplitudes(offset), tone(offset))
        self._data -= line
        self._changes[int(frequency) - self.bins.start] += _SMALL_CHANGE
        self._gradient -= self._gradient_of(line)

    def residual_power(self) -> tuple[np.ndarray, float]:
        """Return each bin's SNR², which noise makes 2 for each channel, and their `evenness`."""
        power = np.sum(np.abs(self._gradient) ** 2 / self._weights.mean[:, None], axis=0)
        return power / self.noise_shape(np.asarray(self.bins)), evenness(self._inverse * self._kept)

    def _identified(self, binaries: Binaries) -> Binaries:
        if binaries.ids.all():
            return binaries
        ids, new = binaries.ids.copy(), np.flatnonzero(binaries.ids == 0)
        ids[new], self._next_id = self._next_id + np.arange(new.size), self._next_id + new.size
        return Binaries(binaries.rows, ids)
