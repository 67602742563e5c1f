import numpy as np
import pytest
from astropy import constants, units
from astropy.coordinates import SkyCoord
from hypothesis import given, strategies as st

from tests.comparisons import assert_close, close_to
from tests.support import EXAMPLE
from wdm_gb.lisa import as_parameters, wrap
from wdm_gb.lisa.frames import from_ecliptic, to_ecliptic
from wdm_gb.model.catalog import masses_of_fit, posterior_columns


@given(st.floats(0, 6.28), st.floats(-1.1, 1.1), st.floats(0.01, 3.1))
def test_coordinates_are_astropys(ra, dec, psi):
    row = posterior_columns(as_parameters(EXAMPLE._replace(ra=ra, dec=dec)))
    place = SkyCoord(ra, dec, unit="rad")
    for ours, theirs in (("ecliptic", "barycentricmeanecliptic"), ("galactic", "galactic")):
        mine = SkyCoord(row[f"{ours}_longitude"], row[f"{ours}_latitude"], unit="rad", frame=theirs)
        assert mine.separation(place).rad < 1e-6
    back = from_ecliptic(*to_ecliptic(ra, dec, psi))
    assert wrap(np.subtract(back, (ra, dec, psi))) == close_to(0, abs=1e-9)


@pytest.mark.parametrize(("sigmas", "weighed"), [(50, True), (2, False), (-50, False)])
def test_mass_and_distance_come_only_from_a_measured_positive_drift(sigmas, weighed):
    seconds, f0 = (0.3 * constants.GM_sun / constants.c**3).value, 8e-3
    fdot = 96 / 5 * np.pi ** (8 / 3) * seconds ** (5 / 3) * f0 ** (11 / 3)
    amplitude = (
        2
        * seconds ** (5 / 3)
        * (np.pi * f0) ** (2 / 3)
        / (7 * units.kpc / constants.c).to_value("s")
    )
    draws = fdot * np.random.default_rng(0).normal(np.sign(sigmas), 1 / abs(sigmas), 2000)
    row = masses_of_fit(EXAMPLE._replace(f0=f0, fdot=draws, amplitude=amplitude))
    expected = (0.3, 7) if weighed else np.nan
    assert_close((row["chirp_mass"], row["distance"]), expected, rtol=0.005, atol=0)
    assert ("purely gravitational" in row["mass_and_distance_assume"]) == weighed
