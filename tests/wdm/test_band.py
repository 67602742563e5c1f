import array_api_strict
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from tests.comparisons import assert_close
from tests.wdm import dense
from tests.wdm.test_transform import even, noise, windows
from wdm_gb import wdm


def runs(last):
    return st.lists(st.integers(0, last), min_size=2, max_size=2).map(
        lambda ends: range(min(ends), max(ends) + 1)
    )


@settings(max_examples=150)
@given(even, even, windows, st.data())
def test_any_band_is_a_slice_of_the_full_transform(nt, nf, window, data):
    bins, layers = data.draw(runs(nt * nf // 2)), data.draw(runs(nf))
    spectrum = np.zeros((2, nt * nf // 2 + 1), complex)
    spectrum[:, bins] = np.fft.rfft(noise(2, nt * nf))[:, bins]
    full = wdm.from_spectrum(spectrum, nt, *window)
    some = wdm.forward_band(spectrum[:, bins], bins.start, nt, nf, *window, layers=layers)
    assert_close(some, full[..., layers], atol=1e-12)

    w = np.zeros_like(full)
    w[..., layers] = noise(2, nt, len(layers))
    band = wdm.inverse_band(w[..., layers], layers.start, nf, *window, bins=bins)
    assert_close(band, wdm.to_spectrum(w, *window)[:, bins], atol=1e-12)


@pytest.mark.parametrize("xp", [np, jnp, array_api_strict])
@pytest.mark.parametrize("bins", [range(6), range(9, 20), range(27, 33)])
def test_default_layers_hold_the_whole_band(xp, bins):
    spectrum = np.zeros(33, complex)
    spectrum[bins] = np.fft.rfft(noise(64))[bins]
    layers = wdm.layers_of_bins(bins, 8, 8)
    w = wdm.forward_band(xp.asarray(spectrum[bins]), bins.start, 8, 8)
    expected = dense.forward(np.fft.irfft(spectrum), 8)[:, layers]
    assert_close(np.from_dlpack(w), expected, atol=1e-12)
    back = np.from_dlpack(wdm.inverse_band(w, layers.start, 8))
    assert_close(back, spectrum[wdm.bins_of_layers(layers, 8, 8)], atol=1e-12)


def test_a_band_of_a_series_too_long_for_any_memory():
    band, start, nf = noise(40) + 1j * noise(40)[::-1], 10**14 + 3, 10**15
    first = wdm.layers_of_bins(range(start, start + 40), 16, nf).start
    w = wdm.forward_band(band, start, 16, nf)
    assert_close(wdm.inverse_band(w, first, nf, bins=range(start, start + 40)), band)


def test_bands_outside_the_spectrum_are_refused():
    with pytest.raises(ValueError, match="within 0 … 32"):
        wdm.forward_band(noise(4), 30, 8, 8)
    with pytest.raises(ValueError, match="within 0 … 8"):
        wdm.inverse_band(noise(8, 3), 7, 8)
