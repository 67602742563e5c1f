"""Open a user's data and make them ready for a likelihood.

`describe_dataset` settles what a file holds (TDI generation, units and orbits) from the options and
from what the file states. `ConditionedData` finds the gaps and transients, checks that LISA could
have made the spectrum, and gives Fourier bins with the trend removed and the gaps closed by a taper
that suits the frequency. `excess_power` tests any residual.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
