"""The Gaussian window, against its definition written out and against wdm-transform."""

import array_api_strict
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from tests.comparisons import assert_close
from tests.wdm.test_transform import noise, relative_error
from wdm_gb import wdm

GAUSSIAN = {"window": "gaussian"}
EVEN = st.integers(1, 40).map(lambda half: 2 * half)


@pytest.mark.parametrize("nu", [0.25, 0.5, 1.0])
def test_the_window_is_the_tight_frame_nearest_to_a_gaussian(nu):
    """S^(-1/2) g, with the frame operator S of its shifts by whole layers as a dense matrix."""
    nt, rows = 8, np.arange(-150, 151)
    window = wdm.gaussian_window(nt, nu)
    for k in range(nt // 2):
        shifts = np.exp(-np.pi * nu * (rows[:, None] + np.arange(-200, 201) + 2 * k / nt) ** 2)
        frame = shifts @ shifts.T * ((rows[:, None] - rows) % 2 == 0)
        values, vectors = np.linalg.eigh(frame)
        tight = vectors / np.sqrt(values) @ vectors.T @ shifts[:, 200]
        ours = window[k : -1 : nt // 2] * np.sqrt(nt / 2)
        assert_close(ours, tight[150 : 150 + ours.size], atol=1e-13)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(EVEN, EVEN, st.floats(0.25, 1))
def test_it_keeps_the_energy_and_is_undone_at_any_size(nt, nf, nu):
    x = noise(2, nt * nf)
    w = wdm.forward(x, nt, nu=nu, **GAUSSIAN)
    assert_close(np.sum(w**2), nt * nf * np.sum(x**2), rtol=1e-13)
    assert relative_error(wdm.inverse(w, nu=nu, **GAUSSIAN), x) < 2e-14


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 400), st.integers(1, 60))
def test_a_band_gives_columns_of_the_whole_transform_and_back(start, size):
    nt, nf, bins = 8, 100, range(start, min(start + size, 401))
    spectrum = np.zeros(401, complex)
    spectrum[bins] = np.fft.rfft(noise(800))[bins]
    whole = wdm.from_spectrum(spectrum, nt, **GAUSSIAN)
    layers = wdm.layers_of_bins(bins, nt, nf, **GAUSSIAN)
    part = wdm.forward_band(spectrum[bins], start, nt, nf, **GAUSSIAN)
    assert_close(part, whole[:, layers], atol=1e-12)
    back = wdm.inverse_band(part, layers.start, nf, bins=bins, **GAUSSIAN)
    assert_close(back, spectrum[bins], atol=1e-12)


@pytest.mark.parametrize(("nt", "nf", "nu"), [(8, 64, 0.5), (10, 48, 0.3), (32, 128, 0.8)])
def test_wdm_transform_gives_the_same_numbers(nt, nf, nu):
    peer = pytest.importorskip("wdm_transform.transforms")
    x = noise(2, nt * nf)
    options = {"a": 1 / 3, "d": 1, "dt": 2.0, "backend": "numpy", "nu": nu, "support": 40}
    w = peer.from_time_to_wdm(x, nt=nt, nf=nf, **options, **GAUSSIAN)
    assert relative_error(wdm.forward(x, nt, nu=nu, **GAUSSIAN), w) < 1e-12
    theirs = peer.from_wdm_to_time(w, **options, **GAUSSIAN)
    assert relative_error(wdm.inverse(w, nu=nu, **GAUSSIAN), theirs) < 1e-12


def test_its_atoms_have_far_less_energy_at_distant_times_than_meyers():
    def tail(**window):
        energy = wdm.time_atom(32, 10, 64, 32, **window) ** 2
        return energy[np.abs(np.arange(64 * 32) / 32 - 32) > 6].sum() / energy.sum()

    assert tail(**GAUSSIAN) < tail() / 1000


def test_other_libraries_and_the_containers_agree_with_numpy():
    x = noise(8 * 16)
    w = wdm.forward(x, 8, **GAUSSIAN)
    energy = jax.grad(lambda x: jnp.sum(wdm.forward(x, 8, **GAUSSIAN) ** 2))(jnp.asarray(x))
    assert_close(energy, 2 * x.size * x, atol=1e-11)
    strict = wdm.forward(array_api_strict.asarray(x), 8, **GAUSSIAN)
    assert_close(np.from_dlpack(wdm.inverse(strict, **GAUSSIAN)), x, atol=1e-13)
    assert wdm.inverse(w.astype(np.float32), **GAUSSIAN).dtype == np.float32
    pixels = wdm.TimeSeries(x, 2.0).to_frequency().to_wdm(8, **GAUSSIAN)
    assert_close(pixels.values, w, atol=1e-12)
    assert_close(pixels.to_time().values, x, atol=1e-13)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"window": "hann"}, "'hann'"), ({"nu": 0.3}, "window="), ({"nu": 2, **GAUSSIAN}, "1/4 to 1")],
)
def test_a_wrong_window_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        wdm.forward(np.zeros(64), 8, **options)
