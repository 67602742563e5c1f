"""The moves: other explanations of a few neighbouring sources.

Every move takes a site and its best explanation so far, and returns the best after its own trial.
The fit's first source is the one that the site was opened for. These are the moves of a
reversible-jump sampler, made greedily.
"""

from collections.abc import Callable

import numpy as np

from wdm_gb.binaries import Binaries
from wdm_gb.crowd import JointFit, marginal_snr_squared
from wdm_gb.searching._site import Site, better

type Move = Callable[[Site, JointFit], JointFit]

SPLIT_SNR = 10.0
"""A fainter source is not tried as two."""
_WALK_STEPS, _TEMPERATURE = 10, 8.0


def birth(site: Site, fit: JointFit) -> JointFit:
    """Try the site's centre as one more source, on either side of the ecliptic."""
    if (grown := site.attempt(fit, fit.binaries, site.centre)) is fit:
        return fit
    others, new = grown.binaries[:-1], grown.binaries[-1]
    grown = site.attempt(grown, others, new.mirrored())
    if grown.log_odds > fit.log_odds + 100:
        for start in (new, new.mirrored()):
            grown = site.attempt(grown, site.loosened(Binaries.joined(others, start)))
    return grown


def death(site: Site, fit: JointFit) -> JointFit:
    """Remove the least needed source for as long as that raises the log odds."""
    while len(fit.binaries):
        significance = marginal_snr_squared(fit)
        if significance.min() > 30 - 2 * site.crowd.prior.log_density:
            break
        fewer = site.fitted(fit.binaries.without(significance.argmin()), fit.log_odds)
        if fewer.log_odds <= fit.log_odds:
            break
        fit = fewer
    return fit


def mirror(site: Site, fit: JointFit) -> JointFit:
    """Try the first source across the ecliptic."""
    return site.attempt(fit, fit.binaries[0].mirrored(), fit.binaries[1:])


def loosen(site: Site, fit: JointFit) -> JointFit:
    """Climb again from where the data alone would have the sources."""
    return site.attempt(fit, site.loosened(fit.binaries))


def split(site: Site, fit: JointFit) -> JointFit:
    """Try the first source as two."""
    return site.attempt(fit, site.halved(fit, 0)) if fit.snr[0] > SPLIT_SNR else fit


def _nearest_first(site: Site, fit: JointFit, blur: float) -> np.ndarray:
    apart = np.abs(fit.binaries.frequency - site.centre.frequency)
    return np.argsort(apart + blur * site.search.rng.uniform(size=apart.size))


def regrow(count: int, rank: int = 0) -> Move:
    """Take so many sources out and find them anew, beginning with the summit of some `rank`."""

    def move(site: Site, fit: JointFit) -> JointFit:
        return better(fit, site.regrown(fit, _nearest_first(site, fit, 1)[:count], rank))

    return move


def clear(site: Site, fit: JointFit) -> JointFit:
    """Find all of the sources anew, which undoes a loud one that was fitted in pieces."""
    return better(fit, death(site, site.regrown(fit, np.arange(len(fit.binaries)))))


def walk(site: Site, fit: JointFit) -> JointFit:
    """Wander among the explanations of a loud blend by Metropolis steps, and keep the best.

    The right one may differ in three or four sources at once, with only worse ones between.
    """
    best, rng = fit, site.search.rng
    for _ in range(_WALK_STEPS):
        order = _nearest_first(site, fit, 3)
        if rng.uniform() < 0.3:
            trial = site.fitted(site.halved(fit, order[0]))
        else:
            trial = site.regrown(fit, order[: rng.integers(1, 5)], int(rng.integers(3)))
        if trial.log_odds > best.log_odds - 3 * _TEMPERATURE:
            trial = death(site, trial)
        if len(trial.binaries) and trial.log_odds > fit.log_odds - _TEMPERATURE * rng.exponential():
            fit = trial
        best = better(best, trial)
    return best
