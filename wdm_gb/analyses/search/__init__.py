"""The blind search: find the binaries that nobody has listed.

It cuts the spectrum into bands, and climbs the posterior of each one's `CrowdedBand`. Scans propose
sources, moves propose other fits of a few neighbours, and the log odds decide. `_schedule.py` has
their order, `_tuning.py` their budgets, and docs/methods.md the method.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
