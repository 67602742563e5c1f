"""From a likelihood and a prior to a checked posterior.

`scan` finds the peaks with the F-statistic, and `laplace_approximation` climbs them in
coordinates that make the posterior nearly Gaussian. `sample_posterior` then runs NUTS under
the Fisher mass matrix, and `exact_posterior` integrates by quadrature where that is possible.
`as_result` adds the diagnostics and flags. Studies and fits both come through here.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
