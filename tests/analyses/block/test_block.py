"""`Block` and `EnchiladaBlock` as a global fit uses them, on a few loud binaries in half a year."""

import enchilada
import numpy as np
import pytest
from enchilada.testing import check_block

import wdm_gb
from tests.comparisons import assert_close, close_to
from tests.support import config
from wdm_gb import CatalogEntry, InputError, Source
from wdm_gb.analyses.block._state import MOST_DRAWS, History
from wdm_gb.analyses.simulate._series import simulate_series
from wdm_gb.lisa import XYZ_TO_AET, named_orbits
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.lisa.noise import instrument_psd

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

SIZE, DT = 2**17, 120.0
TIMES, FREQUENCIES = DT * np.arange(SIZE), np.fft.rfftfreq(SIZE, DT)
RANGE = {"fmin": 2.99e-3, "fmax": 3.01e-3}
PSD = instrument_psd("sangria", 1.5)
TRUTH = [
    CatalogEntry(
        str(k), Source(2.9925e-3 + 5e-6 * k, 1e-17, 2e-22, 4.6 - k, -0.5 + 0.45 * k, 0.7, 1.1, k)
    )
    for k in range(4)
]


def simulated(entries, noise=True, *overrides):
    settings = config("galaxy", f"observation={{samples: {SIZE}, dt: {DT}}}", *overrides)
    return simulate_series(settings, 0, entries, noise)[0]


@pytest.fixture(scope="module")
def series():
    return simulated(TRUTH)


@pytest.fixture(scope="module")
def signal():
    return simulated(TRUTH, False)


def block_of(series, **options):
    data = {"t": TIMES, **dict(zip("AET", series, strict=True))}
    return wdm_gb.Block(data, tdi=1.5, **RANGE | options)


def whitened(series):
    """Return the bins around the range, in which the noise has a variance of 1 in each part."""
    near = np.abs(FREQUENCIES - 3e-3) < 1e-4
    spectrum = np.fft.rfft(np.asarray(series)[:2])[:, near]
    return spectrum * np.sqrt(4 * DT / SIZE / PSD(FREQUENCIES[near])[:2])


def chi_squared(one, other):
    return np.sum(np.abs(whitened(np.subtract(one[:2], other[:2]))) ** 2)


@pytest.fixture(scope="module")
def chain(series):
    """A block that started from nothing, and its models after a burn-in."""
    block = block_of(series)
    return block, np.array([whitened(block.step(series, "sangria")) for _ in range(300)][10:])


def test_the_models_scatter_by_eight_in_chi_squared_for_each_binary(chain, signal):
    _, models = chain
    assert models.var(axis=0).sum() / len(TRUTH) == close_to(8, rel=0.15)
    assert np.sum(np.abs(models.mean(axis=0) - whitened(signal)) ** 2) < 70


def test_the_draws_become_a_result_that_opens_exports_and_shows(chain, signal, tmp_path):
    chain[0].write(tmp_path)
    result = wdm_gb.open_result(tmp_path)
    table = result.table
    assert ([*table["flags"]], [*table["probability"]]) == ([""] * 4, [1] * 4)
    for (name, row), true in zip(table.iterrows(), TRUTH, strict=True):
        for key in ("f0", "amplitude", "dec", "iota"):
            assert (
                abs(row[key] - getattr(true.source, key)) < row[f"{key}_high"] - row[f"{key}_low"]
            )
        assert len(result.draws(name)) == 225
    assert chi_squared(result.signal()[["A", "E"]].to_numpy().T, signal) < 70
    assert result.unexplained.empty
    assert table.index[0] in wdm_gb.export(tmp_path, "ldc")[0].read_text()
    assert table.index[0] in wdm_gb.browse(tmp_path).read_text()
    with pytest.raises(InputError, match=r"other inputs \(burn\)"):
        chain[0].write(tmp_path, burn=100)
    with pytest.raises(InputError, match="needs 20 draws"):
        chain[0].write(tmp_path, burn=290)
    assert len(block_of(signal, start=tmp_path).binaries) == 4


def test_the_draws_depend_on_the_seed_alone_and_a_saved_block_carries_on(series, tmp_path):
    blocks = [block_of(series, start=TRUTH, seed=seed) for seed in (1, 1, 2)]
    first, same, other = ([each.step(series) for _ in range(2)][-1] for each in blocks)
    assert np.array_equal(first, same)
    assert chi_squared(first, other) > 10
    blocks[0].save(tmp_path / "state.h5")
    (resumed := block_of(series)).resume(tmp_path / "state.h5")
    for _ in range(2):
        assert np.array_equal(resumed.step(series), blocks[0].step(series))
    assert resumed.steps == 4
    with pytest.raises(InputError, match="other fmax"):
        block_of(series, fmax=3.05e-3).resume(tmp_path / "state.h5")
    with pytest.raises(InputError, match="missing or damaged"):
        resumed.resume(tmp_path / "absent.h5")


def test_every_form_of_a_residual_gives_the_same_model(series):
    forms = [series, DT * np.fft.rfft(series), dict(zip("xyz", XYZ_TO_AET.T @ series, strict=True))]
    given = series.copy()
    plain, spectrum, xyz = (block_of(series, start=TRUTH).step(x, "sangria") for x in forms)
    assert_close(np.fft.irfft(spectrum) / DT, plain, atol=1e-28)
    assert_close(XYZ_TO_AET @ [*xyz.values()], plain, atol=1e-28)
    assert np.array_equal(series, given)


def test_the_step_follows_the_residual_and_the_noise_that_it_is_given(series, signal):
    block = block_of(series, start=TRUTH[:3])
    # One binary has gone to another block, and one is new.
    gone = simulated(TRUTH[:1], False)
    models = [block.step(series - gone, "sangria") for _ in range(30)]
    assert chi_squared(models[-1], signal - gone) < 120

    def scatter(noise):
        return np.var([whitened(block.step(series - gone, noise)) for _ in range(25)], axis=0).sum()

    assert 5 < scatter(lambda f: 9 * PSD(f)) / scatter("sangria") < 15


def test_gaps_stay_gaps_and_bad_input_is_named(series, signal):
    gapped = series.copy()
    gapped[:, 40_000:42_000] = np.nan
    block = block_of(gapped, start=TRUTH)
    assert chi_squared([block.step(gapped) for _ in range(5)][-1], signal) < 150
    estimate = block.estimated_noise(gapped).psd(3e-3)
    assert_close(estimate, PSD(np.array([3e-3]))[:2], rtol=0.1)
    gapped[0, 1000] = np.nan
    for residual, noise, cause in [
        (gapped, None, "NaN or infinite values outside"),
        (series[:, 1:], None, "131,072 real samples or 65,537 complex bins"),
        ({"A": series[0]}, None, "expected the channels"),
        (series, ([1e-3, 2e-3], [1e-41, 1e-41]), "is known from 0.001 to 0.002 Hz"),
    ]:
        with pytest.raises(InputError, match=cause):
            block.step(residual, noise)
    assert block.steps == 5
    with pytest.raises(InputError, match="start: star has no fdot"):
        block_of(series, start=[CatalogEntry("star", TRUTH[0].source._replace(fdot=np.nan))])


def test_a_long_history_is_thinned_evenly():
    history = History()
    for step in range(1, 2 * MOST_DRAWS + 11):
        history = history.after(Binaries.blank(1).replace(frequency=step))
    assert [each[0, 0] for each in history.since(1990)] == [1992, 1996, 2000, 2004, 2008]
    assert len(history.draws) < MOST_DRAWS


class Sangria:
    def psd(self, frequencies):
        return PSD(frequencies)[0]


@pytest.mark.parametrize("domain", ["time", "frequency"])
def test_enchilada_takes_the_block_with_its_orbits_and_its_noise(domain, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    series, signal = (simulated(TRUTH, x, "observation.orbits=keplerian") for x in (True, False))
    times = np.linspace(-1e5, TIMES[-1] + 1e5, 400)
    positions = named_orbits("keplerian").compute_position(times).swapaxes(0, 1)
    observed = enchilada.Residuals(
        dict(zip("AET", series, strict=True)),
        1 / DT,
        ("A", "E", "T"),
        "1.5",
        "fractional_frequency",
        noise=Sangria() if domain == "time" else None,
        orbit=enchilada.NumericOrbit.from_arrays(times, positions, frame="equatorial"),
    )
    observed = observed if domain == "time" else observed.to_frequency()
    check_block(block := wdm_gb.EnchiladaBlock(seed=1, **RANGE), observed)
    left = block.update(observed).to_time().tdi
    assert chi_squared(series[:2] - [left["A"], left["E"]], signal) < 150
    assert not [*tmp_path.iterdir()]
    with pytest.raises(InputError, match="expected fractional_frequency"):
        block.start(enchilada.replace(observed, observable="phase"))


def test_a_burst_that_nobody_subtracts_is_not_explained_with_binaries(series, signal, tmp_path):
    burst = 1e-20 * np.exp(-0.5 * ((TIMES - 6e6) / 1500) ** 2) * np.cos(2 * np.pi * 3e-3 * TIMES)
    block = block_of(series, start=TRUTH)
    with pytest.warns(wdm_gb.InputWarning, match="no block has subtracted"):
        models = [block.step(series + burst, "sangria") for _ in range(24)]
    assert chi_squared(models[-1], signal) < 150
    result = block.write(tmp_path, burn=4)
    assert (len(result.table), len(result.transients)) == (len(TRUTH), 1)

    trusting = block_of(series, start=TRUTH, config=config("galaxy", "fit.find_glitches=false"))
    for _ in range(24):
        trusting.step(series + burst, "sangria")
    assert len(trusting.binaries.templates) > 2 * len(TRUTH)
