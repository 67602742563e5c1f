"""Many binaries at once, in the coordinates in which a signal is linear in its amplitudes.

`Binaries` holds them, with named fields and an identity each. `Nodes` is the constellation at a few
times, from which a second copy of the response, compiled with Numba, makes their signals by the
million. The bare array `Binaries.rows` is for those kernels and for files alone.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
