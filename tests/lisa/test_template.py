import jax.numpy as jnp
import numpy as np
import pytest
from astropy import units
from astropy.coordinates import SkyCoord
from hypothesis import given, strategies as st

from tests.comparisons import assert_close, close_to
from tests.support import DURATION, EXAMPLE, complex_noise, simulated
from wdm_gb.analyses.simulate._signal import signal_in_time
from wdm_gb.lisa import Detector, Template, named_orbits, wrap
from wdm_gb.lisa._third_party import jaxgb
from wdm_gb.lisa.fourier import Band, Taper, Window
from wdm_gb.lisa.frames import from_ecliptic


def template_about(source, duration, generation=1.5, orbits="equal", size=128, t0=0.0, **options):
    centre = round(source.f0 * duration)
    band = Band(range(centre - 64, centre + 64), duration, t0)
    return Template(
        Detector(named_orbits(orbits), generation, "AET"), band, centre, size, **options
    )


def mismatch(value, expected):
    return np.linalg.norm(value - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize("generation", [1.5, 2])
@pytest.mark.parametrize("f0", [1.38599e-3, 6e-3, 15e-3])
def test_template_is_the_michelson_of_jaxgbs_public_links(generation, f0):
    source = EXAMPLE._replace(f0=f0)
    template = template_about(source, DURATION, generation, t0=1e6)
    model = jaxgb.JaxGB(named_orbits("equal"), t_obs=DURATION, t0=1e6, n=128)
    y = dict(
        zip([12, 23, 31, 13, 32, 21], model.get_link_responses(jnp.array([source]))[0], strict=True)
    )
    d = np.exp(-2j * np.pi * template.band.frequencies * 2.5e9 / 299792458)
    factor = (1 - d**2) * (1 - d**4 if generation == 2 else 1)
    x, y, z = (
        factor * (y[10 * i + k] + d * y[10 * k + i] - y[10 * i + j] - d * y[10 * j + i])
        for i, j, k in [(1, 2, 3), (2, 3, 1), (3, 1, 2)]
    )
    expected = np.array([(z - x) / 2**0.5, (x - 2 * y + z) / 6**0.5, (x + y + z) / 3**0.5])
    assert mismatch(template(source), expected) < 1e-4


@pytest.mark.parametrize("domain", ["frequency", "wdm", "covariance"])
@pytest.mark.parametrize(("samples", "dt"), [(131072, 1 / 6e-3), (262144, 0.5 / 6e-3)])
def test_the_papers_amplitude_has_snr_0_854_at_any_cadence(domain, samples, dt):
    overrides = (
        "source.amplitude=5.35e-24",
        f"observation.samples={samples}",
        f"observation.dt={dt}",
    )
    simulation, band_data = simulated("example", *overrides)
    assert band_data.likelihood(domain).snr(simulation.truth) == close_to(0.854, abs=6e-4)


@pytest.mark.parametrize(("generation", "orbits"), [(1.5, "equal"), (2, "keplerian")])
def test_a_windowed_template_equals_the_windowed_time_series(generation, orbits):
    size, dt = 2**16, 200.0
    taper = Taper(size, np.array([[9000, 9400], [40000, 40003]]), 20, size // 200)
    window = Window.of(taper.values())
    template = template_about(
        EXAMPLE, size * dt, generation, orbits, 2048, window=window, periodic=False
    )
    series = taper.apply(signal_in_time(EXAMPLE, template.detector, size, dt))
    assert mismatch(template(EXAMPLE), dt * np.fft.rfft(series)[:, template.band.bins]) < 2e-5

    rng = np.random.default_rng(0)
    slow, band = complex_noise(rng, 2048), complex_noise(rng, 128)
    assert np.vdot(band, template.to_band(slow)) == close_to(
        np.vdot(template.from_band(band), slow)
    )


@given(st.floats(-1e8, 1e8))
def test_another_epoch_keeps_the_phase(seconds):
    def phase(source, t):
        return 2 * np.pi * source.f0 * t + np.pi * source.fdot * t**2 - source.phi0

    assert abs(wrap(phase(EXAMPLE, 3e7) - phase(EXAMPLE.later(seconds), 3e7 - seconds))) < 1e-8


@given(st.floats(-6, 6), st.floats(-1.5, 1.5))
def test_ecliptic_angles_convert_as_astropy_does(longitude, latitude):
    def icrs(latitude):
        return SkyCoord(longitude, latitude, unit=units.rad, frame="barycentricmeanecliptic").icrs

    ra, dec, psi = from_ecliptic(longitude, latitude, 0.0)
    assert icrs(latitude).separation(SkyCoord(ra, dec, unit=units.rad)).rad < 1e-6
    towards_pole = icrs(latitude).position_angle(icrs(latitude + 1e-6)).rad
    assert abs(wrap(psi - towards_pole, np.pi)) < 1e-4


def test_am_cvn_in_icrs():
    assert_close(from_ecliptic(2.97387, 0.653451, 2.1), [3.293959, 0.656678, 2.618043], atol=1e-6)
