"""`Noise`: the power spectral density S(t, f) of each channel, as a model or as an estimate.

`NoiseEstimator` fits it to a band's WDM pixels, for `fit` and `search` alike, and
`BandNoise` is what a likelihood sees of it through the data's taper.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
