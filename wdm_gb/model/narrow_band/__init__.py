"""The likelihood of a narrow band of a user's data, for `fit` and for users' own samplers.

`LocalBand` cuts the band out of a `Residual`, and judges or fits its noise. `Data` and
`BandLikelihood` are its public face.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
