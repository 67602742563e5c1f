"""The selection function, against what a search of a seeded Galaxy really matched."""

import numpy as np
import pytest
from scipy.special import expit

import wdm_gb
from tests.analyses.search.test_search import simulate
from tests.comparisons import assert_close, close_to
from wdm_gb import InputError, Source
from wdm_gb.analyses.review import prepared_of
from wdm_gb.analyses.selection._regression import Regression
from wdm_gb.analyses.selection._traits import Sensitivity, Traits
from wdm_gb.model.catalog import fitted_binaries
from wdm_gb.model.crowded_band import BandInput
from wdm_gb.results.folders import SearchFolder

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

LOUD = Source(3e-3, 3e-17, 1e-22, 4.6, -0.5, 1.0, 0.5, 2.0)


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("selection")
    galaxy = "galaxy={abundance: 0.3, fmin: 2.9e-3, fmax: 3.1e-3}"
    simulate(folder / "data.h5", galaxy, "gaps.every_days=14")
    wdm_gb.search(folder / "data.h5", folder, fmin=2.95e-3, fmax=3.05e-3, epoch=-1e6, plots=False)
    return folder


def test_summed_over_the_truth_it_gives_the_number_matched(searched):
    entries = wdm_gb.read_catalog(searched / "data.h5")
    true = wdm_gb.Source(*np.transpose([entry.source for entry in entries])).later(-1e6)
    chances = wdm_gb.detection_probability(searched, true)
    matched = wdm_gb.score(searched, searched / "data.h5", plots=False)["matched"]
    inside = np.sum((true.f0 > 2.95e-3) & (true.f0 < 3.05e-3))
    assert 50 < matched < 0.7 * inside
    # Twice the variance of the outcomes, since the injections have about as much.
    assert chances.sum() == close_to(matched, abs=3 * np.sqrt(2 * chances @ (1 - chances)))


def test_it_rises_with_the_amplitude_keeps_the_shape_and_is_zero_where_nothing_is_sought(searched):
    chances = wdm_gb.detection_probability(
        searched, LOUD._replace(amplitude=np.geomspace(1e-24, 1e-22, 9), f0=[[3e-3], [3.2e-3]])
    )
    assert chances.shape == (2, 9)
    assert chances[0, 0] == 0 == chances[1].max()
    assert chances[0, -1] > 0.9
    assert np.diff(chances[0]).min() > -0.03
    assert wdm_gb.detection_probability(searched, LOUD._replace(fdot=1e-11)) == 0
    assert wdm_gb.detection_probability(searched, LOUD._replace(f0=np.zeros(0))).shape == (0,)


def test_only_a_damaged_round_is_done_again_and_it_ends_alike(searched):
    faint = LOUD._replace(amplitude=np.geomspace(3e-24, 2e-23, 5))
    before, told = wdm_gb.detection_probability(searched, faint), []
    damaged = SearchFolder(searched).injection_file(1)
    damaged.write_bytes(damaged.read_bytes()[:500])
    after = wdm_gb.detection_probability(searched, faint, progress=lambda *x: told.append(x))
    np.testing.assert_array_equal(after, before)
    assert [total - done for done, total in told] == [1, 0]


def test_its_snr_is_that_of_the_search(searched):
    prepared = prepared_of(folder := SearchFolder(searched))
    catalog = wdm_gb.open_result(searched).catalog
    band, sensitivity = prepared.bands[0], Sensitivity(prepared, folder.arrays("noise.h5"))
    crowd = BandInput.of(prepared, band, fitted_binaries(catalog), False).crowd()
    own = crowd.binaries[crowd.binaries.within(band.core)]
    assert_close(sensitivity.snr(own, band), crowd.snr(own), rtol=0.02)


def test_the_regression_learns_a_threshold_that_moves_with_frequency_and_position():
    def drawn(size, rng):
        snr, frequency = np.exp(rng.uniform(np.log([3, 1e-3]), np.log([20, 1e-2]), (size, 2))).T
        traits = Traits(snr, frequency, rng.uniform(-6, 2, size), rng.uniform(size=size))
        threshold = 7.5 * (frequency / 3e-3) ** 0.15 * np.exp(-0.03 * traits.log_prior)
        return traits, 0.9 * expit(9 * np.log(snr / threshold))

    traits, chances = drawn(5000, rng := np.random.default_rng(0))
    regression = Regression.fitted(traits, rng.uniform(size=5000) < chances, (1e-3, 1e-2))
    traits, chances = drawn(5000, rng)
    assert np.std(regression(traits) - chances) < 0.05


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        (tuple(LOUD), {}, "expected a wdm_gb.Source, got a tuple"),
        (LOUD._replace(ra=[1, 2], dec=[0, 1, 0]), {}, "arrays of one shape"),
        (LOUD._replace(iota="face-on"), {}, "expected numbers"),
        (LOUD._replace(dec=[0, np.nan]), {}, "some dec is not a finite number"),
        (LOUD._replace(ra=np.zeros((10**4, 1)), dec=np.zeros(10**4)), {}, "the limit for one call"),
        (LOUD, {"injections": 3}, "injections: must lie in"),
    ],
)
def test_bad_input_is_refused(searched, sources, options, message):
    with pytest.raises(InputError, match=message):
        wdm_gb.detection_probability(searched, sources, **options)
