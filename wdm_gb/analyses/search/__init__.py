"""The blind search: find the binaries that nobody has listed.

`run_search` cuts the spectrum into bands, and climbs the posterior of each band's `CrowdedBand`. Scans
propose sources, moves propose other explanations of a few neighbours, and the log odds decide.
`_schedule.py` has their order, and docs/methods.md the method.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
