"""Epochs that are dates, against the IAU's definitions of the time scales."""

from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, strategies as st

import wdm_gb
from tests.comparisons import close_to
from tests.data.readers.test_catalog import read
from tests.data.readers.test_tdi_files import write_ldc, write_mojito
from wdm_gb import InputError
from wdm_gb.data.readers import MISSION_CLOCK, as_epoch, at_epoch, open_tdi

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

LAG, JD = 1.550519768e-8, 2458305.68
UTC_BEHIND = 69.184
"""The seconds by which UTC was behind TT in 2018. TDB is within 2 ms of TT."""


def from_tdb(jd):
    """IAU 2006 Resolution B3: TDB = TCB − L_B (TCB − T0) − 65.5 µs."""
    return 86400 * (jd - 2464328.5 + LAG / (1 - LAG) * (jd - 2443144.5003725)) + 6.55e-5


@pytest.mark.parametrize(
    ("label", "cell", "later"),
    [
        ("T0 (BJD)", "2458305.68", 0),
        ("T0_BJD_TDB", "2458305.68", 0),
        ("t0 [BMJD(TDB)]", "58305.18", 0),
        ("T0 (BJD-2450000)", "8305.68", 0),
        ("T0", "2458305.68", 0),
        ("Epoch [d]", "58305.18", 0),
        ("epoch", "BJD 2458305.68", 0),
        ("epoch (TT)", "2018-07-06 04:19:12", 0),
        ("epoch (MJD)", "58305.18", UTC_BEHIND),
        ("JD", "2458305.68", UTC_BEHIND),
        ("epoch (BJD UTC)", "2458305.68", UTC_BEHIND),
        ("epoch", "2018-07-06T04:19:12Z", UTC_BEHIND),
    ],
)
def test_a_date_in_its_time_scale(label, cell, later, tmp_path):
    (entry,) = read(tmp_path, f"period (s),{label}\n400,{cell}")
    assert entry.epoch == close_to(from_tdb(JD) + later, abs=3e-3, rel=0)
    assert entry.source.f0 == close_to(5e-3 * (1 - LAG), rel=1e-14)


@given(st.floats(2.42e6, 2.5e6))
def test_an_option_gives_the_same_as_a_column(tmp_path_factory, jd):
    folder = tmp_path_factory.getbasetemp()
    (listed,) = at_epoch(read(folder, f"f0,T0 (BJD)\n5e-3,{jd!r}"), None)
    (given,) = at_epoch(read(folder, "f0,T0 (MJD)\n5e-3,50000"), as_epoch(f"BJD {jd!r}"))
    assert given.epoch == listed.epoch == close_to(from_tdb(jd), abs=1e-3, rel=0)
    assert given.source.f0 == listed.source.f0


def test_seconds_stay_seconds(tmp_path):
    (entry,) = read(tmp_path, "f0,epoch\n5e-3,2458305.68")
    assert (entry.epoch, entry.source.f0, as_epoch("2458305.68")) == (JD, 5e-3, JD)
    with pytest.raises(InputError, match="expected seconds or a date"):
        as_epoch("yesterday")


def test_a_date_needs_the_origin_of_the_datas_clock(tmp_path):
    write_ldc(tmp_path / "ldc.h5")
    write_mojito(tmp_path / "mojito.h5")
    date = as_epoch("2035-01-02 TCB")
    assert open_tdi(tmp_path / "mojito.h5").clock.seconds(date) == close_to(86400)
    with pytest.raises(InputError, match=r"clock starts is unknown.*--clock-origin"):
        wdm_gb.fit(tmp_path / "ldc.h5", tmp_path, catalog=read(tmp_path, "f0\n1e-3"), epoch=date)
    clock = open_tdi(tmp_path / "ldc.h5").clock.set_to(datetime(2034, 12, 31))
    assert clock.seconds(date) == close_to(2 * 86400)
    with pytest.raises(InputError, match="count from 2035-01-01T00:00:00"):
        MISSION_CLOCK.set_to("2034-01-01")


def test_a_likelihood_puts_a_dated_entry_on_its_own_clock(tmp_path):
    rng = np.random.default_rng(0)
    a, e = 1e-21 * rng.normal(size=(2, 2**14))
    series = {"t": 100.0 * np.arange(2**14), "A": a, "E": e}
    band = wdm_gb.open_data(series, tdi=1.5, clock_origin="2030-01-01").likelihood(1.9e-3, 2.1e-3)
    head = "f0,fdot,amplitude,ra,dec,psi,iota,phi0,epoch\n2.0001e-3,0,1e-21,1,1,1,1,1,"
    dated, plain = (read(tmp_path, head + cell) for cell in ("2030-01-01T01:00 TCB", "3600"))
    assert band.log_ratio(dated) == close_to(float(band.log_ratio(plain)), rel=1e-6)
