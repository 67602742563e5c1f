"""How the spectrum is cut into bands."""

from itertools import pairwise

import numpy as np
from hypothesis import assume, given, strategies as st

from wdm_gb.analyses.search._bands import bands_of_stage, plan_bands
from wdm_gb.data.conditioning import LeftOut
from wdm_gb.lisa.constants import YEAR

NULL = LeftOut(29.68e-3, 30.28e-3, "")


@given(st.floats(1e-4, 35e-3), st.floats(1.001, 30), st.floats(0.09, 5), st.booleans())
def test_bands_cover_the_range_and_those_of_one_turn_never_meet(low, ratio, years, with_null):
    high, duration = min(low * ratio, 29e-3 if low < 28e-3 else 40e-3), years * YEAR
    assume(not 29e-3 < low < 31e-3)
    bands = plan_bands(low, high, duration, 10**8, [NULL] * with_null)
    for frequency in np.linspace(low, high, 50):
        assert abs(frequency - 0.03) < 4e-4 or any(
            int(frequency * duration) in band.core for band in bands
        )
    assert all(a.core.stop <= b.core.start for a, b in pairwise(bands))
    for stage in range(2):
        assert all(
            a.active.stop <= b.active.start for a, b in pairwise(bands_of_stage(bands, stage))
        )


@given(st.floats(20e-3, 31e-3), st.floats(1.0001, 1.25), st.floats(0.09, 5))
def test_no_band_seeks_sources_in_a_stretch_that_is_left_out(low, ratio, years):
    duration = years * YEAR
    bands = plan_bands(low, low * ratio, duration, 10**8, [NULL])
    assert bool(bands) != (NULL.low <= low and low * ratio <= NULL.high)
    for band in bands:
        assert band.active.stop <= NULL.low * duration or NULL.high * duration <= band.active.start
