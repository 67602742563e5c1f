"""Posteriors of all the sources that a search found, each among its marginalised neighbours.

`sample_catalog` gives each source adaptive importance sampling from Laplace's approximation, with
its amplitudes drawn exactly, and NUTS where Pareto's k says that this failed or where the source
is named. docs/catalogue.md has the method.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
