"""From a likelihood and a prior to a checked posterior.

`scan` finds the peaks with the F-statistic, and `laplace_approximation` climbs them in
coordinates that make the posterior nearly Gaussian. `sample_posterior` then runs NUTS under
the Fisher mass matrix, and `exact_posterior` integrates by quadrature where that is possible.
`as_result` adds the diagnostics and flags. Studies and fits both come through here.
"""

from typing import TYPE_CHECKING

from wdm_gb._front_door import front_door

if TYPE_CHECKING:
    from wdm_gb.sampling._as_result import as_result, physical_draws
    from wdm_gb.sampling._densities import cumulative, jsd_of_curves, jsd_of_draws, rank
    from wdm_gb.sampling._diagnostics import sky_area
    from wdm_gb.sampling._f_statistic import MOST_CANDIDATES, Scan, scan
    from wdm_gb.sampling._from_config import build_prior, sampler_key, sampler_settings
    from wdm_gb.sampling._importance import Weighted, importance_sample
    from wdm_gb.sampling._laplace import laplace_approximation
    from wdm_gb.sampling._peaks import Peak, heaviest_distinct
    from wdm_gb.sampling._posterior import (
        draw,
        exact_posterior,
        importance_log_bayes_factor,
        on_one_branch,
        sample_posterior,
    )
    from wdm_gb.sampling._priors import (
        ISOTROPIC,
        LogNormal,
        Normal,
        Prior,
        Rayleigh,
        is_isotropic,
        support,
    )
    from wdm_gb.sampling._quadrature import ExactPosterior, quadrature_applies
else:
    __all__, __getattr__ = front_door(__name__)
