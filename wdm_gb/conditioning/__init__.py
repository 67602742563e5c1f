"""Open a user's data and make them ready for a likelihood.

`describe_dataset` settles what a file holds (TDI generation, units, orbits and noise) from the
options and from what the file states. A `Residual` then closes the gaps with a taper, takes
the Fourier bins that are wanted, and keeps them with the sources found so far subtracted.
"""

from typing import TYPE_CHECKING

from wdm_gb._front_door import front_door

if TYPE_CHECKING:
    from wdm_gb.conditioning._dataset import Dataset, describe_dataset
    from wdm_gb.conditioning._residual import Residual, surroundings
else:
    __all__, __getattr__ = front_door(__name__)
