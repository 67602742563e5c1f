"""Open a user's data and make them ready for a likelihood.

`describe_dataset` settles what a file holds (TDI generation, units, orbits and noise) from the
options and from what the file states. `ConditionedData` finds the gaps and glitches, checks that
LISA could have made the spectrum, and gives Fourier bins with the trend removed and the gaps
closed by a taper that suits the frequency. `LocalBand` cuts a band out of a `Residual` of
those, and judges or fits its noise. Once a search has subtracted the binaries, `find_transients`
finds the mergers and glitches in what is left, pixel by pixel.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
