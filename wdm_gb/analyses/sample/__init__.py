"""Posteriors of all the sources that a search found, each among its marginalised neighbours.

`sample_catalog` gives each group of rows a reversible-jump chain under the population's prior,
from which come their number, probabilities and intervals. With a fixed number, a row gets adaptive
importance sampling under a plain prior instead, and a named one NUTS. docs/methods.md has both.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
