import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from matplotlib.figure import Figure

from tests.comparisons import assert_close, close_to
from tests.wdm import dense
from wdm_gb import wdm


def chirp(dt, wave=np.sin):
    t = np.arange(0, 512, dt)
    envelope = np.exp(-(((t - 256) / 60) ** 2))
    return wdm.TimeSeries(envelope * wave(2 * np.pi * (0.1 * t + 2e-4 * t**2)), dt, t0=7.0)


def test_a_chirp_comes_back_by_every_route():
    series = chirp(0.25)
    pixels = series.to_frequency().to_wdm(32, 0.25, 4)
    for back in (pixels.to_time(), pixels.to_frequency().to_time(), series.to_wdm(16).to_time()):
        assert_close(back.values, series.values, atol=1e-14)
        assert_close(back.times, series.times)


def test_the_grid_places_the_chirp():
    pixels = chirp(0.25).to_wdm(32)
    # Real pixels see one quadrature each, so only the sum over both is phase-free.
    power = pixels.values**2 + chirp(0.25, np.cos).to_wdm(32).values ** 2
    power /= power.sum()
    assert power.sum(axis=1) @ pixels.times == close_to(7 + 256, abs=1)
    assert power.sum(axis=0) @ pixels.frequencies == close_to(0.1 + 4e-4 * 256, rel=0.01)


def test_an_odd_length_survives_the_frequency_domain():
    spectrum = wdm.TimeSeries([1.0, 2.0, 4.0], 1.0).to_frequency()
    assert_close(spectrum.to_time().values, [1, 2, 4])
    with pytest.raises(ValueError, match="even length"):
        spectrum.to_wdm(2)


def test_series_are_immutable_pytrees():
    series = chirp(0.5)
    pixels = jax.jit(lambda s: s.to_wdm(8))(series)
    assert (pixels.dt, pixels.t0, len(jax.tree.leaves(pixels))) == (0.5, 7.0, 1)
    assert_close(pixels.values, wdm.forward(series.values, 8), atol=1e-11)
    with pytest.raises(dataclasses.FrozenInstanceError):
        pixels.dt = 1


def test_plots_show_the_values():
    series = chirp(1.0)
    time, frequency, plane = Figure().subplots(3)
    assert_close(series.plot(time).lines[0].get_ydata(), series.values)
    assert series.to_frequency().plot(frequency).get_xscale() == "log"
    mesh = series.to_wdm(8).plot(plane).collections[0]
    assert_close(mesh.get_array().T, np.abs(series.to_wdm(8).values))


@pytest.mark.parametrize("dt", [0.25, 1.0])
def test_snr_does_not_depend_on_cadence_or_domain(dt):
    def psd(f):
        return 1 + f

    series, fine = chirp(dt), chirp(0.125).to_frequency()
    expected = np.sqrt(4 / 512 * np.sum(np.abs(0.125 * fine.values) ** 2 / psd(fine.frequencies)))
    pixels = series.to_wdm(16)
    variance = wdm.pixel_variance(psd, pixels.nt, pixels.nf, dt)
    assert wdm.snr(pixels.values, variance) == close_to(expected, rel=1e-4)


def test_white_noise_has_the_stated_pixel_variance():
    dt, sigma = 0.1, 3.0
    w = wdm.forward(sigma * np.random.default_rng(0).standard_normal((4000, 64)), 8)
    variance = wdm.pixel_variance(np.full(9, 2 * sigma**2 * dt), 8, 8, dt)
    assert_close(np.mean(w**2, axis=(0, 1)) / variance, [0.5] + [1] * 7 + [0.5], rtol=0.04)


@pytest.mark.parametrize(("n", "m"), [(0, 0), (3, 0), (1, 1), (2, 3), (5, 4)])
def test_atoms_match_their_definition(n, m):
    atom = dense.basis(6, 4, 0.2, 2)[n, m]
    assert_close(wdm.frequency_atom(n, m, 6, 4, 0.2, 2), atom[:13], atol=1e-14)
    assert_close(wdm.time_atom(n, m, 6, 4, 0.2, 2), np.fft.ifft(atom), atol=1e-14)


@pytest.mark.parametrize("xp", [np, jnp])
@pytest.mark.parametrize("amplitude", [1e-22, 3e-26])
def test_single_precision_at_lisas_scale(xp, amplitude):
    size, dt, psd = 2**12, 120.0, 9e-43
    t = dt * np.arange(size)
    x = amplitude * np.sin(2 * np.pi * 2e-3 * t) * np.sin(np.pi * t / (size * dt)) ** 2
    w, levels = wdm.forward(xp.asarray(x, "float32"), 32), xp.asarray(np.full(129, psd, "float32"))

    def snr(w, levels):
        return wdm.snr(w, wdm.pixel_variance(levels, 32, 128, dt))

    expected = np.sqrt(2 * dt * np.sum(x**2) / psd)
    assert_close([snr(w, levels), jax.jit(snr)(w, levels)], expected, rtol=1e-3)
    assert_close(wdm.inverse(w), x, atol=1e-5 * amplitude)
    assert wdm.WDM(w, dt).plot().collections[0].get_array().max() == close_to(
        np.abs(w).max(), abs=0, rel=1e-5
    )
