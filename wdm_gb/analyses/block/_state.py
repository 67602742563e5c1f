"""A block's state and its past draws, and the file that holds them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wdm_gb.analyses.block._layout import Layout
from wdm_gb.analyses.block._noise import BandNoises
from wdm_gb.lisa.binaries import COLUMNS, Binaries
from wdm_gb.model.population import Abundance, Population, population_arrays, stored_population
from wdm_gb.samplers.reversible_jump import Members

MOST_DRAWS = 1000
"""When so many are kept, every second one is dropped."""


class State(NamedTuple):
    """`units` is by band the strain that has a face-on SNR of 1 in the block's first noise.

    The prior's least amplitude is set in those, and so does not follow later noises.
    """

    members: Members
    population: Population
    units: np.ndarray


class History(NamedTuple):
    """Of so many `steps`, the binaries after each that is a multiple of `every`."""

    steps: int = 0
    every: int = 1
    draws: tuple[np.ndarray, ...] = ()

    def after(self, binaries: Binaries) -> "History":
        """Return the history with one more step."""
        steps, every, draws = self.steps + 1, self.every, self.draws
        draws += (binaries.rows,) * (steps % every == 0)
        if len(draws) == MOST_DRAWS:
            every, draws = 2 * every, draws[1::2]
        return History(steps, every, draws)

    def since(self, step: int) -> tuple[np.ndarray, ...]:
        """Return the draws of later steps than this one."""
        return self.draws[step // self.every :]


def identity(layout: Layout) -> dict[str, Any]:
    """Return what must be the same for a state to carry on."""
    nodes, series = layout.prepared.nodes, layout.data.dataset.series
    about: dict[str, Any] = {
        "t0": series.t0,
        "dt": series.dt,
        "samples": series.size,
        "tdi": nodes.generation,
    }
    about |= {"orbits": nodes.centre, "fmin": layout.low, "fmax": layout.high}
    about |= {"bands": layout.ends, "channels": layout.channels}
    return {f"block/{key}": values for key, values in about.items()}


def differences(layout: Layout, arrays: Mapping[str, Any]) -> list[str]:
    """Return the names of those parts of the `identity` that a file does not share."""
    return [
        key.removeprefix("block/")
        for key, own in identity(layout).items()
        if np.shape(arrays[key]) != np.shape(own)
        or np.abs(np.subtract(arrays[key], own)).max() > 1e-9 * np.abs(own).max()
    ]


def state_arrays(state: State, noises: BandNoises, history: History) -> dict[str, Any]:
    """Return all as plain arrays by name."""
    return {
        "rows": state.members.binaries.table,
        "scales": state.members.scales,
        "units": state.units,
        **population_arrays(state.population),
        **{f"abundance/{key}": x for key, x in state.population.abundance._asdict().items()},
        **{f"noise/{key}": values for key, values in noises._asdict().items()},
        "history/steps": history.steps,
        "history/every": history.every,
        "history/counts": np.array([*map(len, history.draws)], int),
        "history/rows": np.concatenate([np.empty((0, COLUMNS)), *history.draws]),
    }


def stored_state(arrays: Mapping[str, Any]) -> tuple[State, BandNoises, History]:
    """Undo `state_arrays`."""
    abundance = Abundance(*(arrays[f"abundance/{key}"] for key in Abundance._fields))
    population = replace(stored_population(arrays), abundance=abundance)
    draws = np.split(arrays["history/rows"], np.cumsum(arrays["history/counts"]))[:-1]
    return (
        State(Members(Binaries(arrays["rows"]), arrays["scales"]), population, arrays["units"]),
        BandNoises(*(arrays[f"noise/{key}"] for key in BandNoises._fields)),
        History(arrays["history/steps"], arrays["history/every"], tuple(draws)),
    )
