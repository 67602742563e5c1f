"""Posteriors of listed sources in a user's data.

`fit_sources` turns each catalogue entry into a prior and a band, locates and subtracts the
sources, and has the blind search find their unlisted neighbours. Sources that correlate are
sampled together, and all other neighbours are marginalised.
`tabulate` writes catalog.csv from the results.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
