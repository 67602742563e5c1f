"""Tables that astropy writes, and the units, separators and digits in a table's cells."""

import gzip
import math
import warnings

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time
from hypothesis import given, strategies as st

from tests.comparisons import assert_close, close_to
from tests.data.readers.test_catalog import read
from wdm_gb import InputError, read_catalog
from wdm_gb.data.readers import open_tdi

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

FORMATS = ["ascii.ecsv", "fits", "votable", "ascii.ipac", "ascii.mrt", "ascii.latex", "hdf5"]


def stars():
    table = Table({"name": ["AM CVn", "B"], "period": [6.91, 17.1] * u.min})
    table["ra"], table["dec"] = [4.5, 200.25] * u.deg, [1.25, -1.5] * u.deg
    table["dec_err"] = MaskedColumn([36.0, 0], mask=[False, True], unit="arcsec")
    return table


def assert_are_the_stars(entries):
    assert [entry.name for entry in entries] == ["AM CVn", "B"]
    values = [(x.source.f0, x.source.ra, x.source.dec) for x in entries]
    angles = np.radians([[4.5, 1.25], [200.25, -1.5]])
    assert_close(values, np.c_[2 / 60 / np.array([6.91, 17.1]), angles], rtol=1e-7)
    assert [x.errors for x in entries] == [close_to({"dec": math.radians(0.01)}), {}]


@pytest.mark.parametrize("form", FORMATS)
def test_each_format_keeps_its_units_whatever_the_files_name(form, tmp_path):
    options = {"path": "stars", "serialize_meta": True} if form == "hdf5" else {}
    stars().write(path := tmp_path / "list", format=form, **options)
    assert_are_the_stars(read_catalog(path))
    if form != "hdf5":
        path.write_bytes(gzip.compress(path.read_bytes()))
        assert_are_the_stars(read_catalog(path))


@pytest.mark.parametrize("form", ["fits", "votable"])
def test_a_file_that_is_cut_short_is_refused(form, tmp_path):
    stars().write(path := tmp_path / "list", format=form)
    path.write_bytes(path.read_bytes()[: 5790 if form == "fits" else -150])
    with pytest.raises(InputError, match="cannot be read as"):
        read_catalog(path)


def test_a_votable_that_points_to_another_file_is_not_followed(tmp_path):
    stream = f'<BINARY><STREAM href="{(tmp_path / "other").as_uri()}"/></BINARY>'
    with pytest.raises(InputError, match="in another file"):
        read(
            tmp_path,
            f"<VOTABLE><RESOURCE><TABLE><DATA>{stream}</DATA></TABLE></RESOURCE></VOTABLE>",
        )


def test_tables_in_memory(tmp_path):
    assert_are_the_stars(read_catalog(QTable(stars())))
    placed = stars()["name", "period", "dec_err"]
    placed["place"] = SkyCoord(stars()["ra"], stars()["dec"]).galactic
    assert_are_the_stars(read_catalog(placed))
    # The CDS writes a position as seven columns.
    placed["place"] = placed["place"].icrs
    placed.write(tmp_path / "list", format="ascii.mrt")
    assert_are_the_stars(read_catalog(tmp_path / "list"))
    columns = {"period": ["6.91 min", "17.1 min"], "ra": ["00:18:00", "13:21:00"]}
    columns |= {"dec (deg)": [1.25, -1.5], "dec_err [arcsec]": pd.array([36, None], "Int64")}
    assert_are_the_stars(read_catalog(pd.DataFrame(columns, index=["AM CVn", "B"])))


def test_the_units_of_a_series_in_a_table_are_kept():
    noise = np.random.default_rng(0).normal(size=(2, 2000))
    assert open_tdi(QTable({"t": np.arange(2000) * u.min, "A": noise[0], "E": noise[1]})).dt == 60


def test_gaias_columns_have_the_archives_units(tmp_path):
    text = "source_id,ra,ra_error,dec,dec_error,frequency\n1519860699806445184,3,0.5,60,0.25,84"
    (entry,) = read(tmp_path, text)
    assert entry.name == "1519860699806445184"
    assert_close(entry.source[3:5], np.radians([3, 60]))
    assert entry.source.f0 == close_to(2 * 84 / 86400)
    assert entry.errors == close_to({"ra": u.mas.to("rad"), "dec": u.mas.to("rad", 0.25)})


@pytest.mark.parametrize(
    ("text", "seconds", "error"),
    [
        ('period (s),ra,dec\n"1,028.5",1,1', 1028.5, None),
        ('period (s),ra,dec\n"1,028",1.5,1', 1028, None),
        ("period (s);ra;dec\n1.028,5;1;1", 1028.5, None),
        ("period (s);ra;dec\n1 028,5;1;1", 1028.5, None),
        ("period (s);ra;dec\n1'028.5;1;1", 1028.5, None),
        ("period (h);ra;dec\n1,028;1;1", 3700.8, None),
        ("period\n17.1 min", 1026, None),
        ("period (min)\n0.5H", 1800, None),
        ("period (s)\n321.512 +/- 0.030", 321.512, 0.03),
        ("period\n17.1±0.5 min", 1026, 30),
        ("period (s)\n321.529(12)", 321.529, 0.012),
        ("period [1e-3 d]\n10", 864, None),
    ],
)
def test_a_cell_that_can_mean_only_one_thing(text, seconds, error, tmp_path):
    (entry,) = read(tmp_path, text)
    assert entry.source.f0 == close_to(2 / seconds, rel=1e-12)
    assert entry.errors == close_to({"f0": 2 * error / seconds**2} if error else {})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('period (s),ra,dec\n"1,028",1,1', "decimal mark or a thousands separator"),
        ("period (s);ra;dec\n1,028;1.500;1", "decimal mark or a thousands separator"),
        ("name,period\nA,17 m", "is not a number"),
    ],
)
def test_a_cell_that_could_mean_two_things_is_refused(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@given(st.floats(100, 1e7), st.sampled_from([",.", ".,", " ,", " .", "'."]))
def test_grouped_digits_in_any_locale(tmp_path_factory, seconds, marks):
    cell = f"{seconds:,.2f}".translate(str.maketrans(",.", marks))
    (entry,) = read(tmp_path_factory.getbasetemp(), f"name;period (s)\nA;{cell}")
    assert 2 / entry.source.f0 == close_to(seconds, abs=0.0051)


def test_sexagesimal_positions_are_not_said_to_be_radians(tmp_path):
    with warnings.catch_warnings(record=True, action="always") as said:
        (entry,) = read(tmp_path, "f0,ra,dec,iota (deg)\n1e-3,12:00:00,29:30:00 S,40")
    assert not said
    assert_close(entry.source[3:5], np.radians([180, -29.5]))
    assert read(tmp_path, "f0,ra,dec\n1e-3,12:00:00,1.2")[0].source.dec == math.radians(1.2)


def test_a_column_of_times_gives_dates():
    table = stars()
    table["epoch"] = Time(["2035-01-02", "2034-12-31"], scale="tcb")
    assert [entry.epoch for entry in read_catalog(table)] == close_to([86400, -86400], abs=1e-3)
