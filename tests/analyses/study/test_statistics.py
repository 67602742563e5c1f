import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import jensenshannon

from tests.comparisons import close_to
from wdm_gb.lisa import wrap
from wdm_gb.model.catalog import sky_area
from wdm_gb.results.study_summary._calibration import band_p_value, pointwise_tail
from wdm_gb.samplers import _densities, against_exact, convergence


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def normal_curve(mean, points=90):
    grid = np.linspace(mean - 7, mean + 7, points)
    return grid, stats.norm.pdf(grid, mean)


def test_jsd_of_draws_matches_scipy_on_any_grid(rng):
    first, second = rng.standard_normal(3000), 0.3 + 1.2 * rng.standard_normal(3000)
    grid = np.linspace(-8, 8, 500)
    expected = jensenshannon(*(stats.gaussian_kde(x)(grid) for x in (first, second)), base=2) ** 2
    for points in (700, 1024, 4000):
        assert _densities.jsd_of_draws("f0", 1e-24 * first, 1e-24 * second, points) == close_to(
            expected, rel=2e-3
        )


def test_jsd_runs_from_zero_to_one_bit(rng):
    draws = rng.standard_normal(500)
    assert _densities.jsd_of_draws("f0", draws, draws) == 0
    assert _densities.jsd_of_draws("f0", draws, draws + 30) == close_to(1)


@pytest.mark.parametrize("width", [0.2, 3.0])
def test_phase_statistics_do_not_depend_on_where_the_circle_is_cut(rng, width):
    first, second = width * rng.standard_normal((2, 3000)) + [[0], [0.1]]
    results = [
        (
            _densities.jsd_of_draws("phi0", wrap(first + turn), wrap(second + turn)),
            _densities.rank("phi0", wrap(0.15 + turn), wrap(first + turn)),
        )
        for turn in (0, np.pi, -3.1)
    ]
    assert results[1] == close_to(results[0], rel=1e-2)
    assert results[2] == close_to(results[0], rel=1e-2)


@pytest.mark.parametrize("shift", [1e-5, 1e-2])
def test_jsd_of_shifted_normals_has_its_closed_form(shift):
    divergence = _densities.jsd_of_curves("f0", normal_curve(0), normal_curve(shift))
    assert divergence == close_to(shift**2 / (8 * np.log(2)), rel=0.05)


def test_curves_on_either_side_of_the_cut_are_one_density():
    grid, density = normal_curve(0)
    curves = [(0.1 * grid + centre, density) for centre in (np.pi, -np.pi)]
    assert _densities.jsd_of_curves("phi0", *curves) < 1e-12


def test_band_p_values_are_uniform_and_bands_have_their_stated_level(rng):
    p_values = np.array([band_p_value(rng.uniform(size=100)) for _ in range(300)])
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    levels = np.linspace(0.01, 0.99, 99)
    counts = (rng.uniform(size=(4000, 100, 1)) <= levels).sum(axis=1)
    low, high = stats.binom.interval(1 - pointwise_tail(100, 0.05), 100, levels)
    assert ((counts < low) | (counts > high)).any(axis=1).mean() == close_to(0.05, abs=0.012)


@pytest.mark.parametrize("psd_factor", [1.5, 1 / 1.5])
def test_a_wrong_noise_level_fails_the_band_test(rng, psd_factor):
    assert band_p_value(stats.norm.cdf(rng.standard_normal(1000) / np.sqrt(psd_factor))) < 1e-3


def test_errors_against_the_exact_posterior_are_in_standard_errors(rng):
    scores = [
        against_exact("f0", rng.standard_normal((2, 500)), normal_curve(0)) for _ in range(100)
    ]
    assert np.std(scores, axis=0) == close_to([1, 1], abs=0.2)
    location, width = against_exact(
        "f0", 0.3 + 1.3 * rng.standard_normal((2, 1500)), normal_curve(0)
    )
    assert min(location, width) > 8


def test_convergence_sees_chains_that_differ_at_any_scale(rng):
    draws = rng.standard_normal((2, 1000))
    result = convergence(
        {"amplitude": 1e-24 * (draws + np.array([[0], [2]])), "phi0": wrap(np.pi + 0.1 * draws)}
    )
    assert result["r_hat"]["amplitude"] > 1.3
    assert result["ess_bulk"]["amplitude"] < 50
    assert result["r_hat"]["phi0"] < 1.01


def test_sky_area_of_a_normal_patch_across_zero_right_ascension(rng):
    east, north = np.radians([[2.0], [0.3]]) * rng.standard_normal((2, 6000))
    area = sky_area((east / np.cos(1.0)) % (2 * np.pi), 1.0 + north)
    assert area == close_to(np.pi * stats.chi2.ppf(0.9, 2) * 2.0 * 0.3, rel=0.06)
