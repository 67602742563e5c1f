"""Fourier bins of a long series with gaps; it knows nothing of LISA's response.

A `Taper` closes the gaps in time, and its `Window` says what that does to the bins of a `Band`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
