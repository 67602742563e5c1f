"""How well sources explain a band of data, in the frequency, WDM or any other domain.

A *domain* is a linear map W from the band's Fourier bins to whitened numbers, built from the
`BandNoise`, and the one `Likelihood` is −½‖W(d − h)‖² for all of them. `BandData` makes it
for a domain by name, or for a user's own. `HeterodynedLikelihood` is its fast twin near a
reference source.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
