from ._branches import on_one_branch as on_one_branch
from ._densities import (
    cumulative as cumulative,
    jsd_of_curves as jsd_of_curves,
    jsd_of_draws as jsd_of_draws,
    rank as rank,
)
from ._diagnostics import (
    R_HAT_LIMIT as R_HAT_LIMIT,
    Z_LIMIT as Z_LIMIT,
    against_exact as against_exact,
    convergence as convergence,
)
from ._f_statistic import MOST_CANDIDATES as MOST_CANDIDATES, Scan as Scan, scan as scan
from ._importance import importance_sample as importance_sample
from ._laplace import laplace_approximation as laplace_approximation
from ._mixing import bulk_ess as bulk_ess, r_hat as r_hat
from ._peaks import Peak as Peak, heaviest_distinct as heaviest_distinct
from ._posterior import (
    LIKELIHOOD_TOLERANCE as LIKELIHOOD_TOLERANCE,
    NutsPosterior as NutsPosterior,
    draw as draw,
    exact_posterior as exact_posterior,
    importance_log_bayes_factor as importance_log_bayes_factor,
    sample_posterior as sample_posterior,
)
from ._quadrature import ExactPosterior as ExactPosterior, quadrature_applies as quadrature_applies
from ._settings import NutsSettings as NutsSettings
from ._tempering import (
    Factor as Factor,
    Particles as Particles,
    Target as Target,
    final_draws as final_draws,
    tempered as tempered,
    tempering_steps as tempering_steps,
)
