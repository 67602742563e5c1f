from ._as_result import as_result as as_result, physical_draws as physical_draws
from ._astrophysics import (
    DETECTION as DETECTION,
    INSPIRAL as INSPIRAL,
    MEASURED_SIGMAS as MEASURED_SIGMAS,
    astrophysical_columns as astrophysical_columns,
    interval_columns as interval_columns,
    mass_columns as mass_columns,
    sky_columns as sky_columns,
)
from ._densities import (
    cumulative as cumulative,
    jsd_of_curves as jsd_of_curves,
    jsd_of_draws as jsd_of_draws,
    rank as rank,
)
from ._f_statistic import MOST_CANDIDATES as MOST_CANDIDATES, Scan as Scan, scan as scan
from ._from_config import (
    build_prior as build_prior,
    sampler_key as sampler_key,
    sampler_settings as sampler_settings,
)
from ._importance import importance_sample as importance_sample
from ._laplace import laplace_approximation as laplace_approximation
from ._peaks import Peak as Peak, heaviest_distinct as heaviest_distinct
from ._posterior import (
    draw as draw,
    exact_posterior as exact_posterior,
    importance_log_bayes_factor as importance_log_bayes_factor,
    on_one_branch as on_one_branch,
    sample_posterior as sample_posterior,
)
from ._priors import (
    ISOTROPIC as ISOTROPIC,
    LogLogistic as LogLogistic,
    LogNormal as LogNormal,
    LongTailed as LongTailed,
    Normal as Normal,
    Prior as Prior,
    Rayleigh as Rayleigh,
    is_isotropic as is_isotropic,
    standard_log_density as standard_log_density,
    support as support,
)
from ._quadrature import ExactPosterior as ExactPosterior, quadrature_applies as quadrature_applies
