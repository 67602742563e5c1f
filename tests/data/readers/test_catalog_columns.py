"""Other people's names and units, and choosing rows from catalogues too long to hold."""

import math
import pickle

import h5py
import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord

from tests.comparisons import assert_close, close_to
from tests.data.readers.test_catalog import HEADER, IN_ICRS, read
from wdm_gb import InputError, InputWarning, read_catalog
from wdm_gb.data.readers import catalog_as_csv

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

AM_CVN = SkyCoord("12h34m54.6s", "-00d37m44s")
ECLIPTIC = "0.00194414,6.49e-18,2.829e-22,2.97387"


@pytest.mark.parametrize(
    "text",
    [
        f"f0,fdot,amp,lam,beta,psi,iota,phi0\n{ECLIPTIC},0.653451,2.1,1.0472,1",
        f"f0,fdot,amp,lam,beta,psi,iota,phi0,fddot\n{ECLIPTIC},0.653451,2.1,1.0472,-1,0",
        "Frequency,Frequency Derivative,Amplitude,Ecliptic Longitude,coslat,Polarization,cosinc,"
        f"Initial Phase\n{ECLIPTIC},{math.sin(0.653451)},2.1,{math.cos(1.0472)},1",
        "GW22FrequencySSBFrame,GW22FrequencyDerivativeSourceFrame,Amplitude,RightAscension,"
        "Declination,PolarisationAngle,InclinationAngle,TrueAnomaly\n"
        + ",".join(map(str, IN_ICRS)),
    ],
    ids=["lam", "GBGPU", "lisacattools", "Mojito"],
)
def test_the_fields_own_names(text, tmp_path):
    assert_close(read(tmp_path, text)[0].source, IN_ICRS, rtol=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "Period (s),RA,Dec\n1200,12:34:54.6,-00:37:44",
        "P_orb [min];RAJ2000;DEJ2000\n20;12 34 54,6;−00 37 44",
        "porb_h,ra (hms),dec (dms)\n0.333333333333,12h34m54.6s,-0°37′44″",
        f"P (d),RA_deg,Dec_deg\n{1 / 72},{AM_CVN.ra.deg},{AM_CVN.dec.deg}",
        f"f_GW [mHz],RA (h),Dec (deg)\n{1 / 0.6},{AM_CVN.ra.hour},{AM_CVN.dec.deg}",
        f"f_orb,l (deg),b (deg)\n{1 / 1200},{AM_CVN.galactic.l.deg},{AM_CVN.galactic.b.deg}",
    ],
)
def test_periods_and_positions_as_astronomers_write_them(text, tmp_path):
    source = read(tmp_path, text)[0].source
    assert source.f0 == close_to(2 / 1200, rel=1e-10)
    assert_close([source.ra, source.dec], [AM_CVN.ra.rad, AM_CVN.dec.rad], atol=1e-6)


@pytest.mark.parametrize(
    "text", ["f0\n2e-3", "My list\n\nf0 [mHz]\n2", "f0 （mHz）\n2", "f0;notes\n0,002;bright"]
)
def test_a_frequency_alone_is_enough(text, tmp_path):
    assert read(tmp_path, text)[0].source.f0 == 2e-3


def test_masses_and_distance_give_the_amplitude_in_any_unit(tmp_path):
    tables = ("m1,m2,d (pc)\n2e-3,0.5,0.5,1000", f"Mc,dist_kpc\n2e-3,{0.5 / 2**0.2},1")
    amplitudes = [read(tmp_path, f"f0,{table}")[0].source.amplitude for table in tables]
    chirp = 0.5 / 2**0.2 * 4.925491e-6
    assert_close(
        amplitudes, 2 * chirp * (np.pi * 0.002 * chirp) ** (2 / 3) / 1.029271e11, rtol=1e-5
    )


def test_what_is_ignored_or_assumed_is_said_and_kept(tmp_path):
    with pytest.warns(InputWarning, match="ignored the columns i, colour"):
        (entry,) = read(tmp_path, "i,f0,RA_deg,Dec_deg,incl,colour\n1,2e-3,10,20,43,blue")
    assert entry.source.iota == close_to(math.radians(43))
    assert "list.csv: incl has no unit and is taken in degrees" in entry.assumptions


def test_errors_follow_their_parameters_units_and_survive_copying(tmp_path):
    text = (
        "Period (min),Period_err,Pdot,sigma_Pdot,ra,dec,e_dec (arcsec)\n20,0.01,-2e-11,1e-12,1,1,36"
    )
    (entry,) = read(tmp_path, text)
    assert entry.source.fdot == close_to(4e-11 / 1200**2, rel=1e-9, abs=0)
    expected = {"f0": 1.2 / 1200**2, "fdot": 2e-12 / 1200**2, "dec": math.radians(0.01)}
    copies = entry._replace(name="B"), pickle.loads(pickle.dumps(entry))
    for each in (*copies, *read(tmp_path, catalog_as_csv([entry]))):
        assert each.errors == close_to(expected, rel=1e-9, abs=0)


def test_one_stray_byte_does_not_garble_the_rest(tmp_path):
    raw = "name,f0 [μHz]\nΩ Cen,2000\n".encode() + b"caf\xe9,3000\n"
    assert [(e.name, e.source.f0) for e in read(tmp_path, raw)] == [("Ω Cen", 2e-3), ("café", 3e-3)]


@pytest.mark.parametrize(
    "save", [np.save, np.savez, lambda f, r: np.savez(f, **{k: r[k] for k in r.dtype.names})]
)
def test_numpy_records_with_ldcs_units(save, tmp_path):
    units = ["[]", "[Hz]", "[Hz^2]", "[1]", *["[rad]"] * 5]
    row = ("AMCVn", 0.00194414, 6.49e-18, 2.829e-22, 0.653451, 2.97387, 2.1, 1.0472, 1)
    with (tmp_path / "VGB").open("wb") as file:
        save(
            file, np.rec.fromrecords([row], names=list(map(str.__add__, HEADER.split(","), units)))
        )
    (entry,) = read_catalog(tmp_path / "VGB")
    assert entry.name == "AMCVn"
    assert_close(entry.source, IN_ICRS, rtol=1e-6)


def test_a_pickled_catalogue_is_never_loaded(tmp_path):
    np.save(tmp_path / "list.npy", np.array([({}, 1e-3)], [("name", object), ("f0", float)]))
    with pytest.raises(InputError, match="never pickles"):
        read_catalog(tmp_path / "list.npy")


@pytest.mark.parametrize("layout", ["mojito", "csv"])
def test_rows_are_chosen_from_a_long_catalogue(layout, tmp_path):
    path, count = tmp_path / "long", 120_000
    f0, amplitude = 1e-3 + 1e-8 * np.arange(count), np.full(count, 1e-24)
    amplitude[[5, 110_000]] = 1e-21
    columns = {"ID": np.arange(count), "GW22FrequencySSBFrame": f0, "Amplitude": amplitude}
    if layout == "csv":
        pd.DataFrame(columns).to_csv(path, index=False)
    else:
        with h5py.File(path, "w") as file:
            file.create_group("Binaries").update(columns)

    def names(**selection):
        return [entry.name for entry in read_catalog(path, **selection)]

    assert names(sources=["119999", "3"]) == ["3", "119999"]
    assert names(fmin=1.999985e-3, fmax=2.000005e-3) == ["99999", "100000"]
    assert names(min_snr=7) == ["5", "110000"]
    assert read_catalog(path, min_snr=7)[0].epoch == 97729089.327664
    for selection, message in [
        ({}, "choose rows"),
        ({"fmin": 0}, "narrow"),
        ({"fmin": 1}, "no source"),
    ]:
        with pytest.raises(InputError, match=message):
            names(**selection)
