"""Posteriors of all the sources that a search found, each among its marginalised neighbours.

`sample_catalog` gives each group of doubtful rows a reversible-jump chain. A row that stands alone
gets adaptive importance sampling from Laplace's approximation, with its amplitudes drawn exactly,
and a named one gets NUTS. docs/methods.md has the method.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
