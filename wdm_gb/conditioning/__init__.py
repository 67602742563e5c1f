"""Open a user's data and make them ready for a likelihood.

`describe_dataset` settles what a file holds (TDI generation, units, orbits and noise) from the
options and from what the file states. `ConditionedData` finds the gaps and glitches, checks that
LISA could have made the spectrum, and gives Fourier bins with the trend removed and the gaps
closed by a taper that suits the frequency. `LocalBand` cuts a band out of a `Residual` of
those, and judges or fits its noise.
"""

from typing import TYPE_CHECKING

from wdm_gb._front_door import front_door

if TYPE_CHECKING:
    from wdm_gb.conditioning._conditioned import ConditionedData, TaperedSpectrum
    from wdm_gb.conditioning._dataset import Dataset, describe_dataset
    from wdm_gb.conditioning._local_band import LocalBand, check_band
    from wdm_gb.conditioning._local_noise import LocalNoise
    from wdm_gb.conditioning._plausibility import is_physical, quietest_psd
    from wdm_gb.conditioning._residual import Estimate, Residual, Unlisted, surroundings
else:
    __all__, __getattr__ = front_door(__name__)
