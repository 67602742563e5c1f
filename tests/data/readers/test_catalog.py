import math
import os

import h5py
import numpy as np
import pytest
from hypothesis import given, strategies as st

from tests.comparisons import assert_close
from tests.support import wdm_gb_command
from wdm_gb import InputError, InputWarning, read_catalog
from wdm_gb.data.readers import catalog_as_csv
from wdm_gb.results.folders._fit_folder import folder_name

HEADER = "Name,Frequency,FrequencyDerivative,Amplitude,EclipticLatitude,EclipticLongitude,"
HEADER += "Polarization,Inclination,InitialPhase"
ROW = "AM CVn é,0.00194414,6.49e-18,2.829e-22,0.653451,2.97387,2.1,1.0472,1"
TABLE = f"{HEADER}\n{ROW}\n"
IN_ICRS = [0.00194414, 6.49e-18, 2.829e-22, 3.293959, 0.656678, 2.618043, 1.0472, 1]

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")


def read(tmp_path, content, name="list.csv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_catalog(tmp_path / name)


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.encode("utf-8-sig"),
        f"{HEADER}\n,mHz,Hz/s,-,rad,[rad],rad,rad,rad\n{ROW.replace('0.00194414', '1.94414')}",
        f"{HEADER},ID\n{ROW},7",
        TABLE.replace(",", "\t").encode("utf-16"),
        TABLE.replace(",", ";").replace(".", ","),
        "sep=;\n" + TABLE.replace(",", " ; "),
        "My binaries, December\n,,\n" + TABLE.replace("\n", "\r\n,,,,,,,,\r\n"),
        f"{HEADER.upper()}\n{ROW}",
        f'# {HEADER},Notes\n{ROW},"bright, nearby"\n# end\n',
        TABLE.replace("Frequency,", "Frequency [mHz],").replace("0.00194414", "1.94414"),
        TABLE.replace(",", "  ").replace("AM CVn é", '"AM CVn é"'),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(content, tmp_path):
    (entry,) = read(tmp_path, content)
    assert entry.name == "AM CVn é"
    assert_close(entry.source, IN_ICRS, rtol=1e-6)


def test_a_legacy_code_page_is_read_aloud(tmp_path):
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert read(tmp_path, TABLE.encode("cp1252"))[0].name == "AM CVn é"


def test_a_spreadsheets_total_is_no_source(tmp_path):
    with pytest.warns(InputWarning, match="left out the last row"):
        assert [e.name for e in read(tmp_path, "name,f0\nA,1e-3\nB,2e-3\nTotal,3e-3")] == ["A", "B"]


def test_the_command_prints_any_name_in_any_locale(tmp_path):
    (tmp_path / "list.csv").write_text(TABLE)
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = wdm_gb_command("catalog", tmp_path / "list.csv", env=ascii_only)
    assert done.stdout.startswith(
        "name,f0,fdot,amplitude,ra,dec,psi,iota,phi0\nAM CVn é,0.00194414,"
    )


def test_printed_catalogue_reads_back_and_holds_no_formula(tmp_path):
    entries = read(tmp_path, 'name,f0,ra,dec\n"=1+1, $x$",2e-3,1,-0.5\nB,3e-3,,\n')
    text = catalog_as_csv(entries)
    assert text.splitlines()[1:] == ['"\'=1+1, $x$",0.002,,,1.0,-0.5,,,', "B,0.003,,,,,,,"]
    assert repr(read(tmp_path, text)) == repr(entries)


def test_glass_injections(tmp_path):
    entries = read(
        tmp_path, "0.00194414 6.49e-18 0.653451 2.97387 2.829e-22 1.0472 2.1 1\n" * 2, "inj.txt"
    )
    assert [entry.name for entry in entries] == ["inj-1", "inj-2"]
    assert_close(entries[1].source, IN_ICRS, rtol=1e-6)


def test_glass_verification_binary(tmp_path):
    text = "#f(Hz) | fdot | costheta | phi | m1 | m2 | cosinc | d (kpc)\n"
    text += f"0.002 0 {math.sin(0.653451)} 2.97387 0.5 0.5 0.5 1\n"
    (entry,) = read(tmp_path, text, "V1.dat")
    # A = 2 (G Mc/c²) (G Mc π f/c³)^(2/3)/D, with G M_sun/c³ = 4.9255 µs.
    chirp = 0.5 / 2**0.2 * 4.925491e-6
    amplitude = 2 * chirp * (np.pi * 0.002 * chirp) ** (2 / 3) / 1.029271e11
    assert entry.name == "V1"
    assert_close(
        entry.source, [0.002, 0, amplitude, *IN_ICRS[3:5], np.nan, np.pi / 3, np.nan], rtol=1e-5
    )


@pytest.mark.parametrize(
    ("place", "name", "expected"),
    [("sky/vgb/cat", b"AMCVn", "AMCVn"), ("sky/cat", 17, "17"), (None, 3, "3")],
)
def test_ldc_tables(place, name, expected, tmp_path):
    values = [name, *map(float, ROW.split(",")[1:])]
    values[5] -= 2 * np.pi
    with h5py.File(tmp_path / "ldc.h5", "w") as file:
        if place:
            file[place] = np.rec.fromrecords([values], names=HEADER).reshape(1, 1)
        else:
            file.create_group("H5LISA/GWSources/GalBinaries").update(
                {k: [v] for k, v in zip(HEADER.split(","), values, strict=True)}
            )
    (entry,) = read_catalog(tmp_path / "ldc.h5")
    assert entry.name == expected
    assert_close(entry.source, IN_ICRS, rtol=1e-6)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "0.01 1e-14 0.1 4.6 7e-23 1.7 0.1 4.276630.0089 1e-14 0.2 4.8 1e-22 1 1.2 6.1",
            "lost its line ends",
        ),
        ("name,f0\nA,fast\n", "line 2: f0 = 'fast' is not a number"),
        ("name,f0,fdot\nA,1e-3\n", "line 2: expected 3 values"),
        ("name,f0\nA,0,002\n", "line 2: expected 2 values"),
        ("name,f0\nA,\n", "source A has no frequency"),
        ("name,f0,ra,dec\nA,1e-3,188,37\n", "ra = 188, outside"),
        ("name,f0\nA,1e-3\na,2e-3\n", "two sources are named a"),
        ("name,f0,Frequency\nA,1e-3,2e-3\n", "two columns both give f0"),
        ("name,f0 (rpm)\nA,1\n", "unknown unit 'rpm'"),
        ("name;f0;epoch\nA;0,002;1.000\n", "decimal mark or a thousands separator"),
        ("name,f0\n", "no rows"),
        ("f0,name\n#DIV/0!,A\n", "line 2: f0 = .#DIV/0!. is not a number"),
        ("name,f0,ra\nA,1e-3,1\n", "ra is only half of a position"),
        ("name,f0,ra,beta\nA,1e-3,1,1\n", "only half of a position"),
        ("name,f0,psi\nA,1e-3,1\n", "frame of psi is unknown"),
        ("f0,psi,glon,glat\n1e-3,1,1,1\n", "frame of psi is unknown"),
        ("f0,psi,ra,dec,lam,beta\n1e-3,1,1,1,1,1\n", "frame of psi is unclear"),
        ("f0 (deg),name\n1e-3,A\n", "unknown unit 'deg'"),
        ("f0,f0_err\n1e-3,-1\n", "f0_err = -1, outside"),
        ("hello\n", "found neither a header"),
        ("name,f0\n" + "".join(f"{i},1e-3\n" for i in range(50_001)), "over the limit"),
        (bytes(range(256)) * 4, "binary data"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_catalogue_is_explained(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@given(
    st.text(min_size=1) | st.sampled_from(["..", "../x", "/etc", "a/b", "catalog.csv", ".locks"])
)
def test_any_name_gives_one_plain_folder(name):
    folder = folder_name(name)
    assert "/" not in folder
    assert not folder.startswith(".")
    assert folder not in ("", "catalog.csv")
    assert len(folder.encode()) <= 255
