"""Each move against the mistake that it mends, and the odds and the confidence that judge them."""

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_t

from tests.comparisons import close_to
from tests.model.test_crowded_band import DETECTOR, SIZE, SOURCE, crowd_of, noise
from wdm_gb.analyses.search._confidence import confidence
from wdm_gb.analyses.search._detections import Detections, with_statistics
from wdm_gb.analyses.search._moves import anneal, birth, death, loosen, mirror, regrow, split, walk
from wdm_gb.analyses.search._schedule import Effort, resolve_blends
from wdm_gb.analyses.search._site import BandSearch, Site
from wdm_gb.analyses.search._visits import Visit, inhabited
from wdm_gb.analyses.simulate._signal import signal_in_time
from wdm_gb.lisa import stacked
from wdm_gb.lisa.binaries import Binaries, constellation_nodes
from wdm_gb.lisa.constants import YEAR
from wdm_gb.model.crowded_band import joint_fit
from wdm_gb.model.population import amplitude_prior, sky_and_drift_prior
from wdm_gb.model.thresholds import CONFIDENT

FIRST = SOURCE._replace(amplitude=8e-23, ra=4.6, dec=-0.5, iota=0.9)
SECOND = FIRST._replace(f0=FIRST.f0 + 0.9 / YEAR, amplitude=6e-23, ra=4.62, phi0=0.3, psi=1.0)
NORTHERN = FIRST._replace(ra=5.3, dec=0.7)


@pytest.fixture(scope="module")
def nodes():
    return constellation_nodes(DETECTOR, 0.0, YEAR, 4e-3)


def binaries(*sources):
    rows = Binaries.of(stacked(sources), YEAR).table
    return Binaries(rows, 1 + np.arange(len(rows)))


def site_of(nodes, true, listed, centre=None):
    """Return a site in data that hold the `true` sources, of a band that has the `listed` ones."""
    series = noise(3) + sum(signal_in_time(each, DETECTOR, SIZE, YEAR / SIZE) for each in true)
    search = BandSearch(crowd_of(series, nodes, listed), np.random.default_rng(0))
    return Site(search, listed[0] if centre is None else centre)


def wrongly_divided_site(nodes):
    wrong = [FIRST._replace(f0=FIRST.f0 + bins / YEAR, ra=3.2) for bins in (1.5, 1.8, 2.1)]
    return site_of(nodes, [FIRST, SECOND], binaries(*wrong))


def are_the_truth(site, fit, *true):
    """Has each true source one fitted binary that overlaps it by 0.97, with none to spare?"""
    found, real = (
        np.array([site.crowd.whitened(each, site.patch).ravel() for each in some])
        for some in (fit.binaries, binaries(*true))
    )
    overlaps = real @ found.T / np.outer(*(np.linalg.norm(x, axis=1) for x in (real, found)))
    return len(found) == len(real) and overlaps.max(axis=1).min() > 0.97


def test_a_birth_adds_a_real_source_from_either_side_of_the_ecliptic_and_no_other(nodes):
    true = binaries(NORTHERN)
    for guess in (true, true.mirrored()):
        site = site_of(nodes, [NORTHERN], true[:0], guess[0].anonymous())
        assert are_the_truth(site, birth(site, site.start), NORTHERN)
    site = site_of(nodes, [], true[:0], true[0].anonymous())
    assert birth(site, site.start) is site.start


def test_a_death_removes_a_ghost_and_spares_a_faint_real_source(nodes):
    faint = FIRST._replace(f0=FIRST.f0 + 4 / YEAR, amplitude=2.5e-23)
    site = site_of(nodes, [FIRST], binaries(FIRST, faint))
    assert len(site.start.binaries) == 2
    assert are_the_truth(site, death(site, site.start), FIRST)
    site = site_of(nodes, [FIRST, faint], binaries(FIRST, faint))
    assert death(site, site.start) is site.start


def test_the_mirror_move_crosses_the_ecliptic(nodes):
    site = site_of(nodes, [NORTHERN], binaries(NORTHERN).mirrored())
    assert not are_the_truth(site, site.start, NORTHERN)
    assert are_the_truth(site, mirror(site, site.start), NORTHERN)


def test_a_split_resolves_a_pair(nodes):
    site = site_of(nodes, [FIRST, SECOND], binaries(FIRST))
    fit = split(site, site.start)
    assert len(fit.binaries) == 2
    assert fit.log_odds > site.start.log_odds + 50


def test_regrowing_replaces_an_alias(nodes):
    alias = FIRST._replace(f0=FIRST.f0 + 2 / YEAR, ra=1.0)
    site = site_of(nodes, [FIRST], binaries(alias))
    assert not are_the_truth(site, site.start, FIRST)
    assert are_the_truth(site, regrow(site, site.start), FIRST)


@pytest.mark.parametrize("move", [walk, anneal])
def test_a_blend_that_was_divided_wrongly_is_found_anew(nodes, move):
    site = wrongly_divided_site(nodes)
    assert not are_the_truth(site, death(site, site.start), FIRST, SECOND)
    # A source gets a visit in each of three sweeps.
    assert are_the_truth(site, move(site, move(site, move(site, site.start))), FIRST, SECOND)


def test_sweeps_with_no_other_move_resolve_a_blend_by_annealing(nodes):
    site = wrongly_divided_site(nodes)
    core = range(round(FIRST.f0 * YEAR) - 50, round(FIRST.f0 * YEAR) + 50)
    resolve_blends(site.search, core, Effort(3 * [Visit(inhabited, moves=[])]), settled=np.zeros(0))
    assert are_the_truth(site, site.crowd, FIRST, SECOND)


@pytest.mark.parametrize("move", [birth, death, mirror, loosen, split, regrow, walk, anneal])
def test_no_move_spoils_a_right_fit_or_touches_the_band(nodes, move):
    site = site_of(nodes, [FIRST, SECOND], binaries(FIRST, SECOND))
    before = site.crowd.binaries.rows.copy()
    fit = move(site, site.start)
    assert fit.log_odds >= site.start.log_odds
    assert are_the_truth(site, fit, FIRST, SECOND)
    assert np.array_equal(site.crowd.binaries.rows, before)


def test_the_log_odds_are_the_integral_of_the_likelihood_over_the_prior(nodes):
    site = site_of(nodes, [NORTHERN], binaries(NORTHERN))
    # A wide prior on the drift, since Laplace's approximation sees only one peak of a mixture.
    prior, data = site.crowd.prior.widened(), site.patch.data
    fit = joint_fit(site.start.binaries, site.patch, prior)
    best, unit = fit.binaries[0], fit.binaries[0].amplitudes[0] / fit.amplitudes[0]
    proposal = multivariate_t(np.zeros(8), 1.5 * np.linalg.inv(fit.fisher), df=4, seed=0)
    steps, log_integrand = proposal.rvs(5000), []
    for *changes, frequency, drift, east, north in steps:
        x = fit.amplitudes + changes
        trial = best.replace(
            frequency=best.frequency + frequency,
            drift=best.drift + drift,
            ra=best.ra + east / np.cos(best.dec),
            dec=best.dec + north,
            amplitudes=unit * x,
        )
        signal = site.crowd.whitened(trial, site.patch)
        log_integrand.append(
            np.sum(data * signal - signal**2 / 2)
            + prior.log_density
            + amplitude_prior(x[:2] @ x[:2], x[2:] @ x[2:], prior)[0]
            + sky_and_drift_prior(trial.rows, prior)[0]
        )
    integral = logsumexp(log_integrand - proposal.logpdf(steps)) - np.log(len(steps))
    assert fit.log_odds == close_to(integral, abs=0.3)


def judged(nodes, true, listed):
    """Return the statistics of the first listed source, once it is fitted, and its confidence."""
    site = site_of(nodes, true, binaries(*listed))
    site.crowd.accept(site.place, site.start)
    found = with_statistics(site.search, site.start.binaries[:1])
    return found, confidence(found, YEAR)[0]


def test_the_confidence_is_high_for_a_real_source_and_low_for_noise_or_an_alias(nodes):
    assert judged(nodes, [FIRST], [FIRST])[1] > 0.99
    assert judged(nodes, [], [FIRST._replace(amplitude=1e-23)])[1] < CONFIDENT
    faint = FIRST._replace(amplitude=3e-23)
    real, alias = (
        judged(nodes, [faint], [each])
        for each in (faint, faint._replace(f0=faint.f0 + 1 / YEAR, ra=4.0))
    )
    assert alias[0].statistics.margin < 0 < real[0].statistics.margin
    assert alias[1] < CONFIDENT < real[1]


@pytest.mark.parametrize(
    ("name", "worse"),
    [("inflation", 3.0), ("margin", -2.0), ("mismatch", 0.3), ("split_margin", -2.0)],
)
def test_each_doubt_lowers_the_confidence(nodes, name, worse):
    faint = FIRST._replace(amplitude=2.5e-23)
    found, level = judged(nodes, [faint], [faint])
    doubted = Detections(found.binaries, found.statistics._replace(**{name: np.array([worse])}))
    odds = [x / (1 - x) for x in (level, confidence(doubted, YEAR)[0])]
    assert odds[1] < 0.7 * odds[0]
