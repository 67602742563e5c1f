"""A crowded band as one posterior over any number of sources and the noise.

A `CrowdedBand` holds one band's sources, their residual and the noise S(t, f). A `Scanner` proposes
sources by the F-statistic, `joint_fit` climbs from a proposal to a trial with its log odds, and
`CrowdedBand.accept` puts a trial in the band. `search` climbs this posterior, and `sample` draws
from it. `Prepared` is the whole of the data, cut into such bands.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
