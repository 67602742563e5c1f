"""What is left out around a null of the response, judged from the arms and from the data."""

import re

import h5py
import numpy as np
import pytest

import wdm_gb
from tests.comparisons import close_to
from wdm_gb.data.conditioning import ConditionedData, describe_dataset, null_of_the_arms, untrusted
from wdm_gb.data.readers import open_tdi
from wdm_gb.lisa import named_orbits
from wdm_gb.lisa.noise import instrument_psd

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

DT, NULLS = 5.0, {2: 29.979e-3, 1.5: 59.958e-3}
SIZE = 2**19


def noise(generation, floor_from=0.0):
    """A floor fills the null, as high as the noise is at that share of its frequency away."""
    psd, rng = instrument_psd("sangria", generation), np.random.default_rng(0)
    shape = psd(np.fft.rfftfreq(SIZE, DT).clip(1e-4))[0]
    near = np.abs(np.fft.rfftfreq(SIZE, DT) / NULLS[generation] - 1) < 0.3
    shape += near * bool(floor_from) * psd(np.array([NULLS[generation] * (1 - floor_from)]))[0]
    a, e = np.fft.irfft(np.fft.rfft(rng.normal(size=(2, SIZE))) * np.sqrt(shape / 2 / DT))
    return {"t": DT * np.arange(SIZE), "A": a, "E": e}


@pytest.mark.parametrize("generation", [1.5, 2])
@pytest.mark.parametrize(("floor_from", "left_out"), [(0, 0.01), (0.02, 0.034)])
def test_a_floor_in_the_null_widens_the_stretch(generation, floor_from, left_out):
    """The floor is 30% of the noise at 1.8 times the distance, less for that in the reference."""
    dataset = describe_dataset(open_tdi(noise(generation, floor_from)), tdi=generation)
    (stretch,) = untrusted(ConditionedData(dataset, 1.0), NULLS[generation])
    assert 1 - stretch.low / NULLS[generation] == close_to(left_out, rel=0.25)
    assert stretch.high / NULLS[generation] - 1 == close_to(left_out, rel=0.25)


def test_longer_arms_move_the_stretch_down(tmp_path):
    times = 86400.0 * np.arange(-5, 40)
    positions = named_orbits("equal").compute_position(times)
    centre = positions.mean(axis=1, keepdims=True)
    with h5py.File(tmp_path / "orbits.h5", "w") as file:
        file.attrs.update(t0=times[0], dt=86400.0)
        file["tcb/x"] = centre + 1.03 * (positions - centre)
    dataset = describe_dataset(open_tdi(noise(2)), tdi=2, orbits=tmp_path / "orbits.h5")
    assert null_of_the_arms(dataset, 0.03).low == close_to(0.997 * NULLS[2] / 1.03, rel=5e-4)


def test_a_search_lists_nothing_in_a_filled_null_and_says_what_it_left_out(tmp_path):
    options = {"tdi": 2, "plots": False}
    report = wdm_gb.search(noise(2, 0.01), tmp_path / "a", fmin=29.2e-3, fmax=30e-3, **options)
    assert report.rows == []
    (told,) = (each for each in report.assumptions if "null" in each)
    assert float(re.search(r"left out ([\d.]+) to", told)[1]) == close_to(29.44, abs=0.15)
    with pytest.raises(wdm_gb.InputError, match=r"lies within 29\..* null"):
        wdm_gb.search(noise(2, 0.01), tmp_path / "b", fmin=29.6e-3, fmax=30e-3, **options)
