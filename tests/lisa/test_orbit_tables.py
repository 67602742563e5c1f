"""Orbits from a table that only just covers the data."""

import h5py
import numpy as np
import pytest

from wdm_gb import InputError
from wdm_gb.data.readers import read_orbits
from wdm_gb.lisa import Detector, interpolated_orbits, named_orbits
from wdm_gb.lisa.binaries import constellation_nodes, time_grid

DAY, DURATION = 86400.0, 730 * 86400.0
KEPLERIAN = named_orbits("keplerian")


def table(path, step, stop=DURATION, spoil=lambda positions: positions):
    times = np.arange(0, stop + step / 2, step)
    with h5py.File(path, "w") as file:
        file["tcb/x"] = spoil(KEPLERIAN.compute_position(times))
        file.attrs.update(t0=0.0, dt=step)
    return path


def delays(orbits):
    """In seconds, of the centre and of the links, as the search interpolates them."""
    nodes = constellation_nodes(Detector(orbits, 2, "AE"), 0.0, DURATION, 0.01)
    grid = time_grid(nodes, np.linspace(0, 1, 500))
    return np.vstack([grid.centre * DURATION, nodes.lengths @ grid.interpolation])


@pytest.mark.parametrize(
    ("step", "spoil", "error"),
    [
        (DAY / 4, lambda x: x + np.random.default_rng(0).normal(0, 1, x.shape), 1e-5),
        (DAY / 4, lambda x: x.astype(np.float32), 1e-3),
        (14.6 * DAY, lambda x: x, 1e-2),
    ],
    ids=["scatter", "float32", "coarse"],
)
def test_a_table_that_ends_with_the_data_is_enough(step, spoil, error, tmp_path):
    path = table(tmp_path / "orbits.h5", step, spoil=spoil)
    orbits = interpolated_orbits(*read_orbits(path, 0, DURATION))
    assert np.abs(delays(orbits) - delays(KEPLERIAN)).max() < error


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 30 * DAY}, "too coarse: it has a step of 30 days"),
        ({"step": DAY, "stop": 700 * DAY}, "too short"),
        ({"step": DAY, "spoil": lambda x: np.where(x == x.max(), np.nan, x)}, "not a number"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_orbits(table(tmp_path / "orbits.h5", **options), 0, DURATION)
