"""`Population`: the prior over a binary's parameters, learned from the binaries that were found.

It has the sky, the drift, the amplitude and the chirp mass. `LocalPrior` and `AmplitudePrior` are
its values in one band, as the compiled kernels take them.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
