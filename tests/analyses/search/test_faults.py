"""Data that are not what the search's model says: no confident row may be wrong and unflagged."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.signal import hilbert, resample_poly

import wdm_gb
from tests.comparisons import assert_close, close_to
from tests.support import EXAMPLE, SHORT_CHAINS, config
from wdm_gb import CatalogEntry
from wdm_gb.analyses.search._bands import plan_bands
from wdm_gb.analyses.simulate._artefacts import draw_glitches
from wdm_gb.analyses.simulate._series import simulate_series
from wdm_gb.data.conditioning import ConditionedData, DataOptions
from wdm_gb.data.readers import catalog_as_csv, open_tdi
from wdm_gb.lisa import XYZ_TO_AET
from wdm_gb.lisa.constants import DAY
from wdm_gb.lisa.frames import unit_vector
from wdm_gb.lisa.inspiral import inspiral_fddot, inspiral_fdot
from wdm_gb.lisa.noise import instrument_psd
from wdm_gb.model.catalog import SOURCE_COLUMNS
from wdm_gb.results.folders import read_arrays

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

SIZE, DT = 2**18, 120.0
DURATION, TIMES = SIZE * DT, DT * np.arange(SIZE)
LOUD = EXAMPLE._replace(f0=3.5e-3, fdot=1e-16, amplitude=2e-22, ra=4.6, dec=-0.5, iota=0.9)
NARROW = {"fmin": 3.49e-3, "fmax": 3.51e-3}


def michelsons(sources=(), *overrides, noise=True):
    settings = config("galaxy", f"observation={{samples: {SIZE}, dt: {DT}}}", *overrides)
    entries = [CatalogEntry(str(index), each) for index, each in enumerate(sources)]
    return XYZ_TO_AET.T @ simulate_series(settings, 0, entries, noise)[0]


@pytest.fixture(scope="module")
def noise():
    return michelsons()


@pytest.fixture(scope="module")
def loud():
    return michelsons([LOUD], noise=False)


def searched(xyz, folder, **options):
    """Return the rows of sources.csv and of unexplained.csv."""
    data = {"t": TIMES, **dict(zip("XYZ", xyz, strict=True))}
    options = {"tdi": 1.5, "orbits": "equal", "plots": False} | NARROW | options
    rows = pd.DataFrame(
        wdm_gb.search(data, folder, **options).rows, columns=["name", *SOURCE_COLUMNS]
    )
    return rows, pd.read_csv(folder / "unexplained.csv")


def trusted(rows):
    return rows[(rows["confidence"] >= 0.5) & (rows["flags"] == "")]


def assert_only(source, rows):
    (row,) = rows[rows["confidence"] >= 0.5].itertuples()
    assert row.flags == ""
    assert abs(row.f0 - source.f0) * DURATION < 0.2
    assert abs(row.fdot - source.fdot) * DURATION**2 < 1


def test_a_line_is_no_binary_and_is_listed_as_unexplained(loud, tmp_path):
    rows, unexplained = searched(
        loud + michelsons((), "artefacts.lines=[[3.505e-3, 1e-22]]"), tmp_path
    )
    assert_only(LOUD, rows)
    (line,) = unexplained.itertuples()
    assert line.cause == "an instrumental line"
    assert line.fmin < 3.505e-3 < line.fmax


@pytest.mark.parametrize(("days", "radians"), [(200, 4), (20, 1.5)])
def test_a_binary_in_a_triple_leaves_no_trusted_row(days, radians, noise, loud, tmp_path):
    phase = radians * np.sin(2 * np.pi * TIMES / (days * DAY))
    rows, unexplained = searched(noise + (hilbert(loud) * np.exp(1j * phase)).real, tmp_path)
    assert rows["flags"].str.contains("wandering phase").sum() > 2
    assert trusted(rows).empty
    assert (unexplained["fmin"] < LOUD.f0).any() & (unexplained["fmax"] > LOUD.f0).any()


@pytest.mark.parametrize(
    ("mistake", "order", "signs"),
    [
        ("X and Y are swapped", [1, 0, 2], [1, 1, 1]),
        ("Y has the wrong sign", [0, 1, 2], [1, -1, 1]),
    ],
)
def test_mislabelled_channels_flag_every_row(mistake, order, signs, noise, loud, tmp_path):
    with pytest.warns(wdm_gb.InputWarning, match=mistake):
        rows, _ = searched((noise + loud / 3)[order] * np.c_[signs], tmp_path)
    assert len(rows)
    assert rows["flags"].str.startswith(f"wrong channels: {mistake}").all()
    assert (rows["confidence"] < 0.5).all()


def test_a_loud_source_beside_a_band_leaves_it_no_ghosts(tmp_path):
    wide = {"fmin": 3.45e-3, "fmax": 3.58e-3}
    first, second, *_ = plan_bands(*wide.values(), DURATION, SIZE // 2)
    source = LOUD._replace(f0=(first.active.stop + 4) / DURATION, amplitude=1e-21)
    rows, unexplained = searched(michelsons([source]), tmp_path, **wide)
    assert int(source.f0 * DURATION) in second.core
    assert_only(source, rows)
    assert unexplained.empty
    # The cure is at the cause: not even the first turn, which cannot keep the source, has ghosts.
    assert not len(read_arrays(tmp_path / "work/stage-1/band-0000.h5")["rows"])


def test_a_chirp_far_beyond_white_dwarfs_is_one_row_with_its_second_derivative(tmp_path):
    fdot = 600 / DURATION**2
    source = LOUD._replace(fdot=fdot, fddot=1.5 * inspiral_fddot(LOUD.f0, fdot), ra=1.0, dec=1.2)
    rows, unexplained = searched(michelsons([source]), tmp_path, epoch=0.0)
    assert_only(source, rows)
    assert unexplained.empty
    assert rows["fddot"].max() == close_to(source.fddot, rel=0.1)
    (row,) = (each for each in wdm_gb.sample(tmp_path).rows if each["confidence"] >= 0.5)
    for name in ("f0", "fdot", "fddot"):
        assert abs(row[name] - getattr(source, name)) < row[f"{name}_high"] - row[f"{name}_low"]
    assert row["fddot_high"] - row["fddot_low"] < 0.2 * source.fddot
    assert inspiral_fdot(row["f0"], row["chirp_mass"]) == close_to(fdot, rel=1e-3)
    fitted, exported = (
        max(entry.source.fddot for entry in wdm_gb.read_catalog(path))
        for path in (tmp_path / "templates.csv", wdm_gb.export(tmp_path, "ldc")[0])
    )
    assert row["fddot_low"] < fitted < row["fddot_high"]
    assert exported == close_to(fitted, rel=1e-9)
    moved, _ = searched(michelsons([source]), tmp_path, epoch=1e7)
    assert_only(source.later(1e7), moved)


@pytest.mark.parametrize("share", [0.0, 2.5])
def test_an_fddot_that_cannot_be_measured_does_not_bias_the_drift(share, tmp_path):
    """The inspiral's fddot moves fdot by 3σ here; with no noise, any offset is the prior's."""
    fdot = 35 / DURATION**2
    source = LOUD._replace(fdot=fdot, fddot=share * inspiral_fddot(LOUD.f0, fdot), amplitude=3e-22)
    xyz = michelsons([source], noise=False)
    searched(xyz, tmp_path / "search", epoch=0.0)
    rows = [x for x in wdm_gb.sample(tmp_path / "search").rows if x["confidence"] >= 0.5]
    if share:
        data = {"t": TIMES, **dict(zip("XYZ", xyz, strict=True))}
        listed = [CatalogEntry("a", source._replace(fddot=0.0))]
        options = {"tdi": 1.5, "noise": "sangria", "domain": "frequency", "plots": False}
        short = wdm_gb.load_config(None, SHORT_CHAINS)
        rows += wdm_gb.fit(data, tmp_path / "fit", catalog=listed, config=short, **options).rows
    assert [row["flags"] for row in rows] == [""] * (1 + bool(share))
    for row, name in product(rows, ("f0", "fdot", "fddot")):
        assert row[f"{name}_low"] < getattr(source, name) < row[f"{name}_high"]


def merger(day, amplitude):
    """A circularly polarised chirp, f ∝ (time left)^(−3/8), which ends at 4 mHz."""
    left = np.maximum(day * DAY - TIMES, 0) + 600
    frequency = 4e-3 * (left / 600) ** -0.375
    envelope = amplitude * (frequency / 4e-3) ** 2.5 * (day * DAY > TIMES)
    wave = envelope * np.exp(-2j * np.pi * 1.6 * frequency * left)
    return XYZ_TO_AET[:2].T @ [wave.real, wave.imag]


def test_mergers_and_glitches_are_told_apart_and_cost_only_their_pixels(loud, tmp_path):
    kicks = "artefacts={glitches_per_year: 12, glitch_speed: [3e-11, 1e-9]}"
    rows, unexplained = searched(loud + michelsons((), kicks) + merger(300, 3e-19), tmp_path)
    assert_only(LOUD, rows)
    assert unexplained.empty
    transients = pd.read_csv(tmp_path / "transients.csv")
    merged = transients[
        (transients["start"] < 300 * DAY - 600) & (transients["stop"] > 300 * DAY - 600)
    ]
    assert list(merged["kind"]) == ["merger"]
    settings = config("galaxy", f"observation={{samples: {SIZE}, dt: {DT}}}", kicks)
    times, glitches = DT * np.sort(draw_glitches(settings, 0)[0]), transients.drop(merged.index)
    assert set(glitches["kind"]) == {"glitch"}
    assert_close(glitches["time"], times, atol=3000)
    assert len(pd.read_csv(tmp_path / "glitches.csv")) == len(times)
    assert not wdm_gb.open_result(tmp_path).noise.covariance(LOUD.f0)[0, 1].any()
    assert not np.isnan(open_tdi(tmp_path / "residual.h5").channel("A")).any()
    psd = instrument_psd("sangria", 1.5)(np.array([LOUD.f0]))[0]
    assert pd.read_csv(tmp_path / "noise.csv")["A"].mean() == close_to(psd[0], rel=0.1)


def test_three_loud_weeks_are_no_reason_to_lose_or_to_invent_a_source(noise, loud, tmp_path):
    rows, _ = searched(loud + noise * (1 + 4 * (abs(TIMES - 150 * DAY) < 10 * DAY)), tmp_path)
    assert_only(LOUD, rows)


@pytest.mark.parametrize("seed", range(3))
def test_sound_channels_are_not_blamed_in_data_too_short_to_tell_much(seed, tmp_path):
    settings = config("galaxy", "observation={samples: 32768, dt: 100}", "galaxy.abundance=0")
    source = LOUD._replace(amplitude=3e-21, ra=2.0 * seed, dec=seed - 1.0, iota=0.3 + seed)
    wdm_gb.simulate(tmp_path / "data.h5", settings, seed=seed, catalog=[CatalogEntry("S", source)])
    rows = wdm_gb.search(tmp_path / "data.h5", tmp_path, plots=False, **NARROW).rows
    assert [row["flags"] for row in rows] == [""]


@pytest.mark.parametrize("seed", range(3))
def test_a_knot_of_loud_binaries_in_the_bulge_leaves_no_ghosts(seed, tmp_path):
    rng = np.random.default_rng(seed)
    knot = [
        LOUD._replace(
            f0=LOUD.f0 + offset / DURATION,
            amplitude=rng.uniform(3e-23, 6e-23),
            ra=rng.normal(4.65, 0.12),
            dec=rng.normal(-0.5, 0.12),
            **dict(zip(("psi", "iota", "phi0"), rng.uniform(0, np.pi, 3), strict=True)),
        )
        # As dense as the mission's crowd at 2.5 mHz.
        for offset in 4 * np.arange(10) + rng.uniform(0, 3, 10)
    ]
    rows, _ = searched(michelsons(knot), tmp_path)
    assert not rows["flags"].str.contains("wandering").any()
    truth = [CatalogEntry(str(index), each) for index, each in enumerate(knot)]
    (tmp_path / "truth.csv").write_text(catalog_as_csv(truth))
    score = wdm_gb.score(tmp_path, tmp_path / "truth.csv", plots=False)
    assert (score["ghosts_above_20"], score["matched"]) == (0, len(knot))


def test_in_two_months_every_direction_is_tried_and_no_binary_passes_for_a_line(tmp_path):
    """At 10 mHz any direction imitates the Doppler shift, and near the pole there is none."""
    rng, size, dt = np.random.default_rng(0), 2**17, 40.0
    places = [*zip(rng.uniform(0, 6.28, 5), rng.uniform(0.5, 1.2, 5), strict=True), (1.74, -1.07)]
    true = [
        LOUD._replace(f0=9.8e-3 + 2e-5 * index, fdot=3e-15, ra=ra, dec=dec, iota=1.1)
        for index, (ra, dec) in enumerate(places)
    ]
    entries = [CatalogEntry(str(index), each, 0.0) for index, each in enumerate(true)]
    settings = config("galaxy", f"observation={{samples: {size}, dt: {dt}}}")
    data = {
        "t": dt * np.arange(size),
        **dict(zip("AET", simulate_series(settings, 0, entries, True)[0], strict=True)),
    }
    wdm_gb.search(data, tmp_path, tdi=1.5, fmin=9.78e-3, fmax=9.92e-3, plots=False)
    wdm_gb.sample(tmp_path)
    result = wdm_gb.open_result(tmp_path)
    assert len(result.table) == len(true)
    for name, source in zip(result.table.sort_values("f0").index, true, strict=True):
        draws = result.draws(name)
        cosines = unit_vector(source.ra, source.dec) @ unit_vector(draws["ra"], draws["dec"])
        assert np.mean(cosines > np.cos(np.radians(10))) > 0.02


@pytest.mark.parametrize(
    ("rows", "mistake"),
    [
        ([[2 / 3, -1 / 3, -1 / 3], [0, -(3**-0.5), 3**-0.5]], "in the older convention"),
        ([[0.9, 0.5], [-0.2, 0.6]] @ XYZ_TO_AET[:2], r"hold 1.0\d A \+0.[56]\d E and -0.2\d A"),
    ],
)
def test_any_mixing_of_a_and_e_is_found_and_named(rows, mistake, noise, loud, tmp_path):
    other = michelsons([LOUD._replace(f0=3.505e-3, ra=1.0, dec=0.4, iota=1.4)], noise=False)
    data = {"t": TIMES, **dict(zip("AE", np.array(rows) @ (noise + loud + other), strict=True))}
    with pytest.warns(wdm_gb.InputWarning, match=mistake):
        found = wdm_gb.search(data, tmp_path, tdi=1.5, plots=False, **NARROW).rows
    assert {row["flags"].split(":")[0] for row in found} == {"wrong channels"}


@pytest.mark.parametrize(("dt", "factor", "tdi"), [(15, 4, 1.5), (5, 3, 2), (15, 2, 1.5)])
def test_a_series_that_was_thinned_with_no_filter_is_refused(dt, factor, tdi, tmp_path):
    size = 3 * 2**20 // dt * factor // 12 * 12
    settings = config("galaxy", f"observation={{samples: {size}, dt: {dt}, tdi: {tdi}}}")
    series, times = simulate_series(settings, 0, [], True)[0], dt * np.arange(0, size, factor)
    filtered = resample_poly(series, 1, factor, axis=1, window=("kaiser", 14))
    sound, thinned = ({"t": times, "A": x[0], "E": x[1]} for x in (filtered, series[:, ::factor]))
    assert not ConditionedData(DataOptions.of(sound, None, None, tdi=tdi).described(), 1).flags
    with pytest.raises(wdm_gb.InputError, match=r"aliased: .* no low-pass filter"):
        wdm_gb.search(thinned, tmp_path, tdi=tdi, **NARROW)


def test_corrupt_samples_at_the_ends_are_no_mergers(noise, loud, tmp_path):
    xyz, rng = noise + loud, np.random.default_rng(0)
    for ends in (slice(40), slice(-40, None)):
        xyz[:, ends] += 1e5 * noise.std() * rng.standard_normal((3, 40))
    with pytest.warns(wdm_gb.InputWarning, match="corrupt samples"):
        assert_only(LOUD, searched(xyz, tmp_path)[0])
    assert set(pd.read_csv(tmp_path / "transients.csv")["kind"]) == {"edge"}
