"""catalog.html in a real browser, by clicks and typing. It needs Chromium on the PATH."""

import os
import shlex
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from astropy.io import votable
from playwright.sync_api import expect, sync_playwright

import wdm_gb
from tests.analyses.search.test_search import YEAR_AT_100_S
from tests.comparisons import assert_close
from tests.support import EXAMPLE, ROOT, config, wdm_gb_command
from wdm_gb.data.readers import from_cell

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

RELEASES = ROOT / "tests/releases"
HOSTILE = "=</script><img src=x onerror=\"document.title='run'\">, it's é $(x)"
SIZE = 1500
FAINT = wdm_gb.CatalogEntry("faint", EXAMPLE._replace(f0=4e-3, fdot=0.0, amplitude=1e-26))


@pytest.fixture(scope="module")
def browser():
    names = "chromium", "chromium-browser", "google-chrome"
    program = next(filter(None, map(shutil.which, names)), None)
    if not (program or os.environ.get("WDM_GB_NEEDS_BROWSER")):
        pytest.skip("there is no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    """A released folder with many made-up rows, of which the first has a hostile name."""
    folder = tmp_path_factory.mktemp("page") / "it's <b>mine"
    ignored = shutil.ignore_patterns("posteriors", "catalog.csv", "work")
    shutil.copytree(RELEASES / "0f10b9b/finished", folder, ignore=ignored)
    rng = np.random.default_rng(0)
    table = pd.read_csv(folder / "sources.csv").sample(SIZE, replace=True, random_state=0)
    table = table.assign(
        name=[f"'{HOSTILE}", *(f"GB{k:04d}" for k in range(1, SIZE))],
        f0=np.sort(rng.uniform(1e-3, 1e-2, SIZE)),
        amplitude=rng.lognormal(-52, 1, SIZE),
        ra=rng.uniform(0, 2 * np.pi, SIZE),
        dec=np.arcsin(rng.uniform(-1, 1, SIZE)),
        iota=rng.uniform(0, np.pi, SIZE),
        snr=[900, *rng.uniform(5, 100, SIZE - 1)],
        confidence=rng.uniform(size=SIZE),
        flags=[f"blend: {HOSTILE}", *rng.choice(["", "", "poor fit: so"], SIZE - 1)],
    )
    table.to_csv(folder / "sources.csv", index=False)
    stretch = {
        "fmin": 1e-3,
        "fmax": 1.5e-3,
        "snr": 12.0,
        "start": None,
        "stop": None,
        "cause": HOSTILE[1:],
    }
    pd.DataFrame([stretch]).to_csv(folder / "unexplained.csv", index=False)
    assert "catalog.html" in wdm_gb_command("browse", folder).stdout
    return folder, table.assign(name=table["name"].map(from_cell)).reset_index(drop=True)


@pytest.fixture(scope="module")
def opened(browser):
    """Open a page from disk. It must raise no error and ask for nothing else."""
    faults = []

    def open_page(path, width=1400):
        page = browser.new_page(viewport={"width": width, "height": 1000}, offline=True)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("request", lambda x: x.url.startswith("http") and faults.append(x.url))
        page.goto(path.as_uri())
        expect(page.locator("#count")).to_contain_text("sources", timeout=30_000)
        return page

    yield open_page
    assert not faults


@pytest.fixture(scope="module")
def shared_page(opened, search):
    return opened(search[0] / "catalog.html")


@pytest.fixture
def page(shared_page):
    shared_page.click("#reset")
    if shared_page.is_visible("#clear"):
        shared_page.click("#clear")
    return shared_page


def saved(page):
    with page.expect_download() as download:
        page.click("#save")
    converters = {"name": from_cell}
    return pd.read_csv(download.value.path(), converters=converters)


def shows(page, rows):
    expect(page.locator("#count")).to_contain_text(f"{len(rows):,} of {SIZE:,} sources")
    assert sorted(saved(page)["name"]) == sorted(rows["name"])


def pixel(page, plot, x, y):
    """Return where a point of a plot is on the screen."""
    return page.evaluate(
        """([plot, x, y]) => {
            const view = Bokeh.index.find_one(models[plot]), box = view.el.getBoundingClientRect();
            const { x_scale, y_scale } = view.frame;
            return [box.left + x_scale.compute(x), box.top + y_scale.compute(y)];
        }""",
        [plot, x, y],
    )


def test_the_filters_combine_and_a_wrong_entry_is_named(page, search):
    table = search[1]
    typed = {
        "f0-min": "2",
        "f0-max": "7,5",
        "snr-min": "20",
        "confidence-min": ".5",
        "iota-max": "90",
    }
    for field, text in typed.items():
        page.locator(f"#{field}").press_sequentially(text)
    kept = table.query(
        "2e-3 <= f0 <= 7.5e-3 and snr >= 20 and confidence >= 0.5 and iota <= 1.570796"
    )
    shows(page, kept)
    page.select_option("#flags", "without a flag")
    shows(page, kept[kept["flags"] == ""])
    page.select_option("#flags", "poor fit")
    page.fill("#snr-max", "loud")
    shows(page, kept[kept["flags"] == "poor fit: so"])
    expect(page.locator("#notice")).to_contain_text('"loud" is no number')
    expect(page.locator("#sky_area_90-max")).to_be_disabled()


def test_a_cone_holds_the_sources_that_astropy_puts_in_it(page, search):
    table, centre = search[1], SkyCoord("00h10m00s -00d30m00s")
    page.locator("#position").press_sequentially("00:10:00 -00:30:00")
    page.fill("#radius", "25")
    apart = SkyCoord(table["ra"], table["dec"], unit="rad").separation(centre).deg
    shows(page, table[apart < 25])
    page.fill("#position", "near my star")
    expect(page.locator("#notice")).to_contain_text("That is no position")


def test_positions_are_read_as_people_type_them(page):
    star = SkyCoord("12h34m54.6s -07d37m44s")
    galactic = star.galactic
    for text in (
        "12:34:54.6 -07:37:44",
        "12 34 54.6 −7 37 44",
        "12h34m54.6s, -07°37′44″",
        "12h 34m 54.6s -7d 37m 44s",
        "12:34:54.6-07:37:44",
        "12 34.91 -7 37.733",
        "188.7275 -7.62889",
        "188.7275,-7.62889",
        "188,7275; -7,62889",
        "RA=188.7275 Dec=-7.62889",
        "(188.7275 deg, -7.62889 deg)",
        "188d43m39s -7d37m44s",
        "12.581833h -7.62889",
        "SDSS J123454.60-073744.0",
        f"l={galactic.l.deg} b={galactic.b.deg}",
        f"galactic {galactic.l.deg - 360}, +{galactic.b.deg}",
    ):
        direction = page.evaluate("parsePosition", text)
        assert_close(direction, star.cartesian.xyz, atol=1e-5, err_msg=text)
    for text in ("188", "12 34 54", "400 10", "10 95", "12:75:00 +10:00:00", "1 2 x"):
        assert page.evaluate("parsePosition", text) is None, text


@pytest.mark.parametrize("frame", ["equatorial", "galactic"])
def test_a_box_on_the_sky_selects_in_the_table_and_is_saved(page, search, frame):
    table = search[1]
    page.check(f"[value={frame}]")
    sky = SkyCoord(table["ra"], table["dec"], unit="rad")
    angles = (sky.galactic if frame == "galactic" else sky).spherical
    x, y = angles.lon.deg, angles.lat.deg
    page.mouse.move(*pixel(page, "sky", 140, 40))
    page.mouse.down()
    page.mouse.move(*pixel(page, "sky", 60, -20), steps=4)
    page.mouse.up()
    expect(page.locator("#count")).to_contain_text("selected")
    chosen = saved(page).set_index("name")
    inside = [set(table["name"][(abs(x - 100) < 40 + d) & (abs(y - 10) < 30 + d)]) for d in (-1, 1)]
    assert inside[0] <= set(chosen.index) <= inside[1]
    assert_close(chosen["f0"], table.set_index("name").loc[chosen.index, "f0"], rtol=1e-12)
    expect(page.locator("#table tr.selected")).to_have_count(min(len(chosen), 100))


def test_the_table_sorts_and_its_selection_reaches_the_plots(page, search):
    by_amplitude = search[1].sort_values("amplitude")
    for expected in (by_amplitude.iloc[0], by_amplitude.iloc[-1]):
        page.get_by_role("button", name="Amplitude").click()
        expect(page.locator("#table tbody td").nth(1)).to_have_text(expected["name"])
    page.locator("#table tbody input").first.check()
    drawn = page.evaluate(
        "models.sources.selected.indices.map((k) => models.sources.data.amplitude[k])"
    )
    assert drawn == [expected["amplitude"]]
    page.locator("#table tbody tr").last.scroll_into_view_if_needed()
    expect(page.locator("#table tbody tr")).to_have_count(200)


def test_a_click_shows_a_source_whose_name_and_notes_stay_text(page, search):
    folder, table = search
    first = table.iloc[0]
    page.locator("#amplitudes").scroll_into_view_if_needed()
    page.mouse.click(*pixel(page, "amplitudes", 1e3 * first["f0"], first["amplitude"]))
    details = page.locator("#details")
    expect(details.locator("h2")).to_contain_text(HOSTILE)
    expect(details).to_contain_text(f"Blend: {HOSTILE}")
    expect(details).to_contain_text(f"{1e3 * first['f0']:.7g} mHz")
    expect(details).to_contain_text(f"the likeliest cause is {HOSTILE[1:]}")
    echoed = subprocess.run(
        details.locator("pre").inner_text().replace("wdm-gb", "printf '%s\\n'"),
        shell=True,
        capture_output=True,
        text=True,
    ).stdout.splitlines()
    assert echoed == [
        x for verb in ("sample", "plot") for x in (verb, str(folder), "--source", HOSTILE)
    ]
    assert page.title() == "it's <b>mine: LISA binaries"
    assert not page.locator("body img, h1 b").count()


@pytest.mark.parametrize("released", ["0f10b9b/finished", "31350b7/fit-simulated"])
def test_posteriors_have_intervals_and_a_command_that_works_on_a_narrow_screen(
    opened, tmp_path, released
):
    folder = shutil.copytree(RELEASES / released, tmp_path / "folder")
    page = opened(wdm_gb.browse(folder), width=700)
    page.locator("#table tbody tr").first.click()
    name = page.locator("#table tbody td").nth(1).inner_text()
    row = pd.read_csv(folder / "catalog.csv").set_index("name").loc[[name]].iloc[-1]
    interval = page.locator("#details tr", has_text="Strain amplitude").locator("td").last
    ends = [float(each) for each in interval.inner_text().split(" to ")]
    assert_close(ends, row[["amplitude_low", "amplitude_high"]].astype(float), rtol=0.01)
    for plot in ("sky", "amplitudes", "spectrum", "transients"):
        expect(page.locator(f"#{plot} canvas").first).to_be_visible(timeout=30_000)
    assert page.evaluate("document.documentElement.scrollWidth") <= 700
    assert ".png" in wdm_gb_command(*shlex.split(page.inner_text("#details pre"))[1:]).stdout


def test_a_search_that_found_nothing_has_a_page_and_limits(opened, tmp_path):
    wdm_gb.simulate(tmp_path / "data.h5", config("galaxy", YEAR_AT_100_S), catalog=[FAINT])
    wdm_gb.search(tmp_path / "data.h5", tmp_path, fmin=3.99e-3, fmax=4.01e-3, plots=False)
    wdm_gb.sample(tmp_path)
    expect(opened(wdm_gb.browse(tmp_path)).locator("#count")).to_have_text("0 of 0 sources")
    placed = FAINT._replace(name="placed", source=FAINT.source._replace(f0=np.nan))
    rows = wdm_gb.match(tmp_path, [FAINT, placed]).rows
    assert [(row["name"], bool(row["amplitude_limit"])) for row in rows] == [
        ("", True),
        ("", False),
    ]


def test_a_folder_with_no_catalogue_is_refused(tmp_path):
    assert "holds no finished search" in wdm_gb_command("browse", tmp_path, status=2).stderr
    assert not [*tmp_path.iterdir()]


@pytest.mark.parametrize("released", [None, "0f10b9b/finished", "31350b7/fit-simulated"])
def test_the_votable_is_valid_and_has_units_and_a_main_position(search, tmp_path, released):
    folder = RELEASES / released if released else search[0]
    (path,) = wdm_gb.export(folder, "VOTable", tmp_path / "out.vot")
    assert votable.validate(str(path))
    table = votable.parse_single_table(path, verify="exception").to_table()
    rows = pd.read_csv(folder / "catalog.csv") if released else search[1]
    rows = rows.drop_duplicates("name", keep="last")
    assert [*table["name"]] == [*rows["name"]]
    for key, unit in (
        ("ra", "rad"),
        ("dec", "rad"),
        ("f0", "Hz"),
        ("fdot", "Hz/s"),
        ("iota", "rad"),
    ):
        assert_close(table[key].quantity.to_value(unit), rows[key], rtol=1e-12)
    main = [name for name in table.colnames if table[name].meta["ucd"].endswith("meta.main")]
    assert (main, str(table["ra"].unit)) == (["name", "ra", "dec"], "deg")
    assert ("f0_low" in table.colnames) == bool(released)
