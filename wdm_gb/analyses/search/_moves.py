"""The moves: other fits of a few neighbouring sources.

Every move takes a site and its best fit so far, and returns the best after its own trial.
The fit's first source is the one that the site was opened for. These are the moves of a
reversible-jump sampler, but keep only what is better.
"""

from collections.abc import Callable

import numpy as np

from wdm_gb.analyses.search._site import Site, better, least_score, local_maxima
from wdm_gb.analyses.search._tuning import (
    CLIMBED_PEAKS,
    DECISIVE,
    MOST_ANNEALINGS,
    SPLIT_SNR,
    WALK_STEPS,
    WALK_TEMPERATURE,
)
from wdm_gb.lisa import modulation_bins
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import (
    JointFit,
    joint_fit,
    marginal_snr_squared,
    sky_aliases,
    variance_inflation,
)
from wdm_gb.model.thresholds import ALIAS_BINS, BLENDED

type Move = Callable[[Site, JointFit], JointFit]


def _at_best_alias(site: Site, fit: JointFit, index: int) -> JointFit:
    """Try one source at those of its aliases on the sky that fit best with the others held."""
    binary, others = fit.binaries[index], fit.binaries.without(index)
    if not len(aliases := sky_aliases(binary, site.patch.grid)):
        return fit
    alone = site.patch._replace(data=fit.residual + site.crowd.whitened(binary, site.patch))
    tried = [joint_fit(alias, alone, site.crowd.prior, steps=3) for alias in aliases]
    for alias in sorted(tried, key=lambda each: -each.log_odds)[:CLIMBED_PEAKS]:
        moved = Binaries(alias.binaries.rows, np.ravel(binary.ids))
        fit = site.attempt(fit, others[:index], moved, others[index:])
    return fit


def birth(site: Site, fit: JointFit) -> JointFit:
    """Try the site's centre as one more source, on either side of the ecliptic."""
    if (grown := site.attempt(fit, fit.binaries, site.centre)) is fit:
        return fit
    others, new = grown.binaries[:-1], grown.binaries[-1]
    grown = site.attempt(grown, others, new.mirrored())
    if grown.log_odds > fit.log_odds + 100:
        for start in (new, new.mirrored()):
            grown = site.attempt(grown, site.loosened(Binaries.joined(others, start)))
        grown = _at_best_alias(site, grown, len(others))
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
    """Try the first source across the ecliptic, and in short data all over the sky."""
    return _at_best_alias(site, site.attempt(fit, fit.binaries[0].mirrored(), fit.binaries[1:]), 0)


def loosen(site: Site, fit: JointFit) -> JointFit:
    """Climb again from where the data alone would have the sources."""
    return site.attempt(fit, site.loosened(fit.binaries))


def split(site: Site, fit: JointFit) -> JointFit:
    """Try the first source as two."""
    return site.attempt(fit, site.halved(fit, 0)) if fit.snr[0] > SPLIT_SNR else fit


def _nearest(site: Site, fit: JointFit, blur: float) -> np.ndarray:
    """Return the sources by their distance from the site's centre, give or take some bins."""
    apart = np.abs(fit.binaries.frequency - site.centre.frequency)
    return np.argsort(apart + blur * site.search.rng.uniform(size=apart.size))


def regrow(site: Site, fit: JointFit) -> JointFit:
    """Take two sources out and find them anew."""
    return better(fit, site.regrown(fit, _nearest(site, fit, 1.0)[:2]))


def walk(site: Site, fit: JointFit) -> JointFit:
    """Wander by Metropolis steps of splitting and regrowing, and keep the best fit.

    The right one may differ in three or four sources at once, with only worse ones between.
    """
    best, rng = fit, site.search.rng
    for _ in range(WALK_STEPS):
        order, hopeless = _nearest(site, fit, ALIAS_BINS), best.log_odds - 3 * WALK_TEMPERATURE
        if rng.uniform() < 0.3:
            trial = site.fitted(site.halved(fit, order[0]), hopeless)
        else:
            trial = site.regrown(fit, order[: rng.integers(1, 5)], int(rng.integers(CLIMBED_PEAKS)))
        trial = death(site, trial) if trial.log_odds > hopeless else trial
        level = fit.log_odds - WALK_TEMPERATURE * rng.exponential()
        fit = trial if len(trial.binaries) and trial.log_odds > level else fit
        best = better(best, trial)
    return best


def _annealed(site: Site, fit: JointFit, gone: np.ndarray) -> Binaries:
    """Return the sources that take the place of some, while the others stay as they are."""
    crowd, scanner, rng = site.crowd, site.search.scanner, site.search.rng
    removed, binaries = fit.binaries[gone], Binaries.blank()
    wanted = removed.frequency.min() - ALIAS_BINS, removed.frequency.max() + ALIAS_BINS
    drifts, noise = scanner.drifts_near(removed), np.sum(fit.residual**2)
    degrees = (
        2
        * crowd.channels
        * (wanted[1] - wanted[0] + modulation_bins(crowd.frequency, crowd.duration))
    )
    residual = data = fit.residual + crowd.whitened(removed, site.patch)
    for _ in range(len(removed) + 2):
        temperature = 1 + max(np.sum(residual**2) - noise, 0) / degrees
        scale = temperature**-0.5
        patch = site.patch._replace(data=scale * data, root=scale * site.patch.root)
        peaks, scores = scanner.scan(site.patch, scale * residual, wanted, drifts)
        if not scores.size or (temperature < 1.5 and scores[0] < least_score(crowd)):
            break
        found = local_maxima(
            peaks[:CLIMBED_PEAKS], patch._replace(data=scale * residual), crowd.prior
        )
        # Maxima that are about as high are chosen among at random, so that tries differ.
        chosen = max(found, key=lambda maximum: maximum.log_odds + 2 * rng.gumbel())
        more = joint_fit(Binaries.joined(binaries, chosen.binaries), patch, crowd.prior, steps=6)
        binaries, residual = more.binaries, more.residual / scale
    return binaries


def _loud_and_blended(fit: JointFit, inflation: np.ndarray) -> np.ndarray:
    return (inflation > BLENDED) & (fit.snr > SPLIT_SNR)


def loud_blends(fit: JointFit) -> np.ndarray:
    """Return which sources are blended, and loud enough to hide another."""
    if len(fit.binaries) < 2:
        return np.zeros(len(fit.binaries), bool)
    return _loud_and_blended(fit, variance_inflation(fit))


def anneal(site: Site, fit: JointFit, most: int = MOST_ANNEALINGS) -> JointFit:
    """Take out all blended sources, and find them anew with those still missing as noise.

    Among several loud sources the highest peak is often a chance sum of them, and a search that
    trusts it must add ghost after ghost. At the temperature of the power that is still unexplained,
    such a peak gains little, and the prior prefers the real ones.
    """
    failures = 0
    for _ in range(most):
        if len(fit.binaries) < 2:
            break
        if not failures:
            inflation = variance_inflation(fit)
        # The larger the blend, the more ways there are to go wrong, and the more tries it gets.
        if failures >= _loud_and_blended(fit, inflation).sum():
            break
        # The blend's edge varies from try to try, so that no source is always in or out.
        edge = BLENDED * site.search.rng.uniform(0.75, 1.5)
        gone = np.flatnonzero(inflation >= min(edge, inflation.max()))
        start = Binaries.joined(fit.binaries.without(gone), _annealed(site, fit, gone))
        trial = site.fitted(start, floor := fit.log_odds - DECISIVE)
        trial = better(fit, death(site, trial)) if trial.log_odds > floor else fit
        fit, failures = trial, (failures + 1) * (trial is fit)
    return fit
