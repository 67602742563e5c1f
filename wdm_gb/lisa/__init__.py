"""The instrument and one source: what LISA sees of a binary, and the noise that it sees with it.

`Parameters` describe a binary. A `Detector` is the orbits and the TDI channels, and a `Template`
maps a source to the Fourier bins of a band, through jaxgb's link responses and the same window
that closed the data's gaps. Three modules of formulae stand beside those: `frames` for directions,
`inspiral` for masses and distances, and `noise` for spectra. Nothing here reads or writes a file.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
