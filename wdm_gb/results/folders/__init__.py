"""What we write and read back: result files, output folders, summaries and TDI files.

A `ResultFile` is one posterior in one domain, stored as netCDF that ArviZ opens. `StudyFolder` and
`FitFolder` know where results go, which are finished, and who may write. Every write is atomic
and carries a format version; docs/formats.md describes the files.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
