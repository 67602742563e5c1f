"""`Block`: the galactic binaries as one step of a global fit's Gibbs sampler."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from wdm_gb._support.errors import InputError, explaining_numerical_errors, warn
from wdm_gb._support.files import digest
from wdm_gb._support.random_streams import stream
from wdm_gb._support.resources import count_workers
from wdm_gb.analyses.block._folder import write_folder
from wdm_gb.analyses.block._layout import Layout
from wdm_gb.analyses.block._noise import BandNoises, estimated_noise
from wdm_gb.analyses.block._rows import rows_of
from wdm_gb.analyses.block._series import Form, Series
from wdm_gb.analyses.block._start import first_state, found_binaries, listed_binaries, strain_units
from wdm_gb.analyses.block._state import (
    History,
    State,
    differences,
    identity,
    state_arrays,
    stored_state,
)
from wdm_gb.analyses.block._step import drawn_population, moved_binaries
from wdm_gb.analyses.lists import CatalogSource, as_catalog
from wdm_gb.analyses.search import write_transients
from wdm_gb.data.conditioning import ConditionedData, DataOptions, Transient
from wdm_gb.data.config import ConfigSource
from wdm_gb.data.readers import TdiSource
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.catalog import Catalog, Observation, source_names, template_table
from wdm_gb.model.crowded_band import Prepared
from wdm_gb.model.narrow_band import Setup
from wdm_gb.model.noise import Noise, NoiseSource
from wdm_gb.model.population import Population
from wdm_gb.results import CatalogResult, open_catalog
from wdm_gb.results.folders import SearchFolder, read_arrays, write_arrays

if TYPE_CHECKING:
    from wdm_gb.model.narrow_band import Data

_LEAST_DRAWS = 20
_SHARED_FROM = 1000
"""Fewer binaries than this are moved sooner than workers could be handed them."""
_TURNED_DOWN = (
    "the residual holds mergers or glitches that no block has subtracted (found: {}). Their WDM "
    "pixels are turned down to the noise, and the steps are not exact until they are gone"
)


class Block:
    """A sampler of the binaries in a band, their number and their population, for a global fit.

    It works in memory: only `save` and `write` touch a file. The first `step` from nothing runs a
    search, which takes as long as `wdm_gb.search` does.

    Args:
        data: any that `open_data` takes, or a `Data`. It gives the times, gaps and orbits of every
            residual to come.
        fmin: the lowest frequency in Hz, at mid-observation; by default 0.3 mHz.
        fmax: the highest; by default 30 mHz, or Nyquist if that is lower.
        seed: all randomness comes from it.
        start: a result, its folder or its `Catalog`, or a list with whole templates.
        tdi: the TDI generation, 1.5 or 2.
        orbits: "equal", "keplerian" or an orbit file.
        config: a path, or from `load_config`; `gaps.taper_hours`, `fit.channels` and
            `fit.find_glitches` apply.
        workers: the number of processes for a wide band; by default one a core. It does not
            change the draws.

    Raises:
        InputError: with the cause, if the data or the range cannot be used.
    """

    def __init__(
        self,
        data: "TdiSource | Data",
        *,
        fmin: float | None = None,
        fmax: float | None = None,
        seed: int = 0,
        start: CatalogSource | None = None,
        tdi: float | None = None,
        orbits: str | Path | None = None,
        config: ConfigSource = None,
        workers: int | None = None,
    ) -> None:
        if not (isinstance(seed, int | np.integer) and 0 <= seed < 2**32):
            raise InputError(f"seed: expected a whole number in 0 … 2³² − 1, got {seed!r}")
        self._seed, self._workers = int(seed), count_workers(workers)
        self._options = options = DataOptions.of(data, None, config, tdi=tdi, orbits=orbits)
        if not (channels := options.config.fit.channels).startswith("AE"):
            raise InputError(f"fit.channels: is {channels}, but a block needs both A and E")
        conditioned = ConditionedData(options.described(), options.config.gaps.taper_hours)
        self._layout = Layout.of(conditioned, fmin, fmax)
        self._start = None
        if start is not None:
            self._start = listed_binaries(as_catalog(start, options.series.clock), self._layout)
        self._state: State | None = None
        self._noises: BandNoises | None = None
        self._given_noise: NoiseSource | None = None
        self._history = History()
        self._transients: list[Transient] | None = None
        """Those of the last residual, or None before the first look."""
        self._residual, self._model = np.empty((0, 0)), np.empty((0, 0))

    def __repr__(self) -> str:
        low, high = 1e3 * self._layout.low, 1e3 * self._layout.high
        count = len(self._binaries)
        return f"<Block: {low:.6g} to {high:.6g} mHz, {count:,} binaries, {self.steps:,} steps>"

    @property
    def steps(self) -> int:
        """How many it has taken."""
        return self._history.steps

    @property
    def _binaries(self) -> Binaries:
        if self._state is not None:
            return self._state.members.binaries
        start = self._start or Binaries.blank()
        return start[self._layout.band_of(start.frequency) >= 0]

    @property
    def binaries(self) -> Catalog:
        """Those of the current draw, at the start of the data. Their names last only one step."""
        layout, t0 = self._layout, self._layout.prepared.t0
        binaries = self._binaries[np.argsort(self._binaries.at_start(layout.duration)[0])]
        sources = binaries.sources(layout.duration)
        table = template_table(source_names(sources.f0), sources.given() | {"epoch": t0})
        about = layout.duration, layout.prepared.nodes.generation, layout.low, layout.high
        return Catalog(table, Observation(t0, *about))

    @property
    def population(self) -> Population:
        """The current draw of the binaries' distributions on the sky and in the drift."""
        return Population() if self._state is None else self._state.population

    def _rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self.steps, int(stream(self._seed, purpose).integers(2**63))])

    def _read(self, residual: Series) -> tuple[Form, np.ndarray]:
        series = self._layout.data.dataset.series
        form, values = Form.of(residual, series.size, series.dt)
        for start, stop in self._layout.data.gaps:
            values[:, start:stop] = 0
        if not np.isfinite(
            values[: max(self._layout.channels), : self._layout.data.dataset.size].sum()
        ):
            raise InputError("residual: has NaN or infinite values outside the data's gaps")
        return form, values

    def _current_model(self, channels: int) -> np.ndarray:
        if len(self._model) < channels:
            self._model = self._layout.model(self._binaries, channels)
        return self._model[:channels]

    def _adopt(self, state: State) -> None:
        self._state, self._model = state, np.empty((0, 0))

    def _use(self, noise: NoiseSource | None) -> None:
        if noise is None and self._noises is None:
            noise = self._options.noise
        if noise is None or (isinstance(noise, str) and noise.lower() == "fit"):
            return
        # A function or an array may have changed, though it is the same object.
        if not (isinstance(noise, Noise | str) and noise is self._given_noise):
            setup = Setup.of_dataset(self._layout.data.dataset, noise, self._options.config)
            self._noises, self._given_noise = BandNoises.of(setup.noise, self._layout), noise

    def _workers_for(self, binaries: int) -> int:
        return self._workers if binaries >= _SHARED_FROM else 1

    def _spectra(self, values: np.ndarray, residual: np.ndarray) -> Prepared:
        """Return those of `values`, less the transients that stand out in the `residual`.

        Once a residual has had none, the block stops looking, and its steps are exact.
        """
        spectra = self._layout.spectra(values)
        if self._transients == [] or not self._options.config.fit.find_glitches:
            return spectra
        spectra, found = self._layout.without_transients(spectra, residual)
        if found and self._transients is None:
            warn(_TURNED_DOWN.format(len(found)))
        self._transients = found
        return spectra

    def _estimated_noise(self, residual: np.ndarray, binaries: int) -> Noise:
        spectra = self._spectra(residual, residual)
        return estimated_noise(self._layout, spectra, self._workers_for(binaries))

    def _begin(self, binaries: Binaries, values: np.ndarray) -> None:
        layout = self._layout
        if self._noises is None:
            left = values - layout.model(binaries, len(values))
            self._noises = BandNoises.of(self._estimated_noise(left, len(binaries)), layout)
        units = self._state.units if self._state else strain_units(layout, self._noises)
        self._adopt(first_state(binaries, layout, units, self._rng("start")))

    def search(self, residual: Series, noise: NoiseSource | None = None) -> Series:
        """Climb to the best fit, as `wdm_gb.search` does, and return its model.

        This is no draw, so it belongs in the burn-in. Call it again once the other blocks have
        cleared the residual: a `step` is slow to find a new binary in a wide band or above 8 mHz.

        Args:
            residual: as in `step`.
            noise: as in `step`.
        """
        (form, values), layout, known = self._read(residual), self._layout, self._binaries
        self._use(noise)
        known = Binaries(known.rows, 1 + np.arange(len(known)))
        workers = self._workers if len(layout.bands) > 2 else 1
        self._transients = self._transients or None

        def spectra_given(binaries: Binaries) -> Prepared:
            return self._spectra(values, values - layout.model(binaries, len(values)))

        self._begin(found_binaries(layout, spectra_given, known, self._noises, workers), values)
        return form(self._current_model(len(values)))

    def step(self, residual: Series, noise: NoiseSource | None = None) -> Series:
        """Move the binaries by a step that leaves their conditional posterior unchanged.

        Args:
            residual: the data less the models of all other blocks, but not less this one's. Give
                a mapping with A, E(, T) or X, Y, Z, or an array with the rows A, E(, T). Real
                values are time series in fractional frequency, and complex ones dt × rfft.
            noise: any that `open_data` takes, which is used as it is. By default it is the last
                one, or at first that of a `Data`, or else an `estimated_noise`.

        Returns:
            The binaries' summed signal, in the form of the residual.
        """
        (form, values), layout = self._read(residual), self._layout
        self._use(noise)
        if self._state is None and self._start is None:
            self.search(values)
        elif self._state is None:
            self._begin(self._binaries, values)
        assert self._state is not None
        assert self._noises is not None
        left, rng = values - self._current_model(len(values)), self._rng("step")
        spectra, workers = self._spectra(left, left), self._workers_for(len(self._binaries))
        with explaining_numerical_errors("the block's step"):
            state = moved_binaries(self._state, layout, spectra, self._noises, rng, workers)
            self._adopt(drawn_population(state, layout, rng))
        self._history, self._residual = self._history.after(self._binaries), values
        return form(self._current_model(len(values)))

    def estimated_noise(self, residual: Series) -> Noise:
        """Return the covariance over time and frequency that best fits what the binaries leave.

        It is a search's estimate, and no draw. It covers the block's range.

        Args:
            residual: as in `step`; the current binaries are subtracted from it.
        """
        values = self._read(residual)[1]
        return self._estimated_noise(values - self._current_model(len(values)), len(self._binaries))

    def save(self, path: str | Path) -> None:
        """Write the state, the last noise and the draws so far to an HDF5 file, over any old one.

        Args:
            path: the file.
        """
        if self._state is None or self._noises is None:
            raise InputError("the block has no state to save before its first step")
        arrays = state_arrays(self._state, self._noises, self._history)
        arrays |= {"seed": self._seed, "no_transients": self._transients == []}
        write_arrays(Path(path), arrays | identity(self._layout))

    def resume(self, path: str | Path) -> None:
        """Carry on from a saved state, with the very draws that the saved block would have made.

        Args:
            path: a file from `save`, of a block with the same times, orbits and range.
        """
        if "history/rows" not in (arrays := read_arrays(Path(path)) or {}):
            raise InputError(f"{path}: is missing or damaged, or is not from Block.save")
        if differing := differences(self._layout, arrays):
            raise InputError(f"{path}: is of a block with other {', '.join(differing)}")
        state, self._noises, self._history = stored_state(arrays)
        self._seed, self._given_noise, self._residual = arrays["seed"], None, np.empty((0, 0))
        self._transients = [] if arrays["no_transients"] else None
        self._adopt(state)

    def write(
        self, out: str | Path, *, burn: int | None = None, replace: bool = False
    ) -> CatalogResult:
        """Sort the draws into a catalogue, and write it as the folder of a sampled search.

        The rows are tested against the last residual and noise, and flagged as a search's are.

        Args:
            out: the folder, which `open_result`, `export`, `browse`, `match` and `score` take.
            burn: the number of first steps to leave out; by default a quarter of all.
            replace: move aside another result in the folder, where it would be an error.
        """
        burn = self.steps // 4 if burn is None else burn
        if burn < 0 or len(draws := self._history.since(burn)) < _LEAST_DRAWS:
            raise InputError(
                f"a catalogue needs {_LEAST_DRAWS} draws after a burn-in of 0 or more, but the "
                f"block has taken {self.steps} steps and burn is {burn}"
            )
        if self._state is None or self._noises is None or not self._residual.size:
            raise InputError("a block that was resumed has no residual yet: take one more step")
        folder, layout, state, noises = (
            SearchFolder(Path(out)),
            self._layout,
            self._state,
            self._noises,
        )
        folder.refuse_if_it_holds("fit")
        inputs = {"block": digest(state.members.binaries.rows.tobytes()), "steps": self.steps}
        with folder.claimed(inputs | {"burn": burn, "seed": self._seed, "domain": "wdm"}, replace):
            rows = rows_of(draws, layout, noises, state, self._workers_for(len(self._binaries)))
            values = self._residual
            spectra = self._spectra(values, values - self._current_model(len(values)))
            spectra = dataclasses.replace(spectra, population=state.population)
            about = layout, values, spectra, noises, self._rng("stand-ins")
            write_transients(folder, self._transients or (), spectra.t0)
            write_folder(folder, rows, *about, self._workers)
        return open_catalog(folder.path)
