"""From a scan to checked posterior draws."""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import jax
import numpy as np
from scipy.special import logsumexp

from wdm_gb.inference import _nuts
from wdm_gb.inference._envelopes import NODE_COUNTS, Heterodyne, nodes_for
from wdm_gb.inference._expansion import Expansion, expand, scan_extent
from wdm_gb.inference._likelihood import Likelihood
from wdm_gb.inference._mixture import Mixture
from wdm_gb.inference._peaks import Peak
from wdm_gb.inference._priors import Prior, is_isotropic
from wdm_gb.inference._quadrature import Exact, integrate
from wdm_gb.inference._search import Scan
from wdm_gb.inference._target import FastLikelihood, Target
from wdm_gb.lisa._source import Source, circular_mean, wrap

LIKELIHOOD_TOLERANCE = 0.02
"""The most that fast minus direct log likelihood may vary over the posterior."""
_FAINT_TREE_DEPTH = 4
"""A faint source's chains cross the prior by jumps; long trajectories would only cost time."""


class Posterior(NamedTuple):
    sources: list[Source]
    """Draws in physical units; each field has shape (chain, draw)."""
    chains: _nuts.Chains
    expansion: Expansion
    likelihood_error: float


def draw(
    expansion: Expansion, settings: _nuts.Settings, rng: np.random.Generator
) -> tuple[list[Source], _nuts.Chains, np.ndarray]:
    """Run NUTS; return the sources, the chains and the fast log likelihood of each draw."""
    if expansion.faint:
        settings = settings._replace(max_tree_depth=min(settings.max_tree_depth, _FAINT_TREE_DEPTH))
    chains = _nuts.sample(expansion.target, expansion.peaks, settings, rng)
    shape = chains.draws.shape
    sources, log_prior = jax.tree.map(
        lambda values: np.asarray(values).reshape(shape[:2]),
        expansion.target.decode(chains.draws.reshape(-1, shape[2])),
    )
    return sources, chains, chains.statistics["lp"] - log_prior


def _likelihood_error(likelihood: Likelihood, sources: list[Source], fast: np.ndarray) -> float:
    """Compare with jaxgb at the best draw and at the extremes of f0 and fdot."""
    picks = {int(fast.argmax()), int(fast.argmin())}
    for source in sources:
        picks |= {int(pick(x)) for x in source[:2] for pick in (np.argmin, np.argmax)}
    differences = [
        likelihood.log_ratio([Source(*(x.flat[i] for x in s)) for s in sources]) - fast.flat[i]
        for i in picks
    ]
    return float(np.ptp(differences))


def sample_posterior(
    likelihood: Likelihood,
    scans: Sequence[Scan],
    priors: Sequence[Prior],
    settings: _nuts.Settings,
    rng: np.random.Generator,
) -> Posterior:
    """Sample the scanned sources jointly, again with a finer likelihood if the check fails."""
    expansion = None
    while True:
        expansion = expand(likelihood, scans, priors, after=expansion)
        sources, chains, fast = draw(expansion, settings, copy.deepcopy(rng))
        error = _likelihood_error(likelihood, sources, fast)
        heterodyned = isinstance(expansion.target.likelihood.envelopes[0], Heterodyne)
        finest = not heterodyned and expansion.nodes == NODE_COUNTS[-1]
        if error <= LIKELIHOOD_TOLERANCE or finest:
            return Posterior(sources, chains, expansion, error)


def exact_posterior(likelihood: Likelihood, scan: Scan, prior: Prior) -> Exact:
    """Integrate the posterior of one source whose sky position and orientation are fixed."""
    reference, reach = scan_extent(scan, likelihood.template.band.duration)
    fast = FastLikelihood.about(likelihood, [reference], Heterodyne, nodes_for(reach))
    return integrate(fast, prior, scan)


def on_one_branch(draws: Source, prior: Prior, psi: float) -> Source:
    """Wrap the angles, and choose among equivalent (psi, phi0) the copy that holds `psi`.

    Where the copies are cut depends on the draws alone, so ranks stay fair.
    """
    if is_isotropic(prior, "psi"):
        period = np.pi / 2 if "phi0" in prior else np.pi
        centre = psi + wrap(circular_mean(draws.psi, period) - psi, period)
        shift = centre + wrap(draws.psi - centre, period) - draws.psi
        draws = draws._replace(psi=draws.psi + shift, phi0=draws.phi0 + 2 * shift)
    return draws._replace(phi0=wrap(draws.phi0), ra=draws.ra % (2 * np.pi))


@jax.jit
def _log_weights(target: Target, mixture: Mixture, points: jax.Array) -> jax.Array:
    return jax.lax.map(lambda z: target(z) - mixture.log_density(z), points)


def importance_log_bayes_factor(expansion: Expansion, rng: np.random.Generator) -> float:
    """Estimate the Bayes factor against noise, where the quadrature does not apply."""
    widened = [Peak(z, 1.5 * covariance, mass) for z, covariance, mass in expansion.peaks]
    mixture, count = Mixture.of(widened), 10_000
    log_weights = np.asarray(_log_weights(expansion.target, mixture, mixture.draw(rng, count)))
    return float(logsumexp(log_weights[np.isfinite(log_weights)]) - np.log(count))
