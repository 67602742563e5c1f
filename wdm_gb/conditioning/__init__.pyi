from ._conditioned import ConditionedData as ConditionedData, TaperedSpectrum as TaperedSpectrum
from ._dataset import Dataset as Dataset, describe_dataset as describe_dataset
from ._local_band import LocalBand as LocalBand, check_band as check_band
from ._local_noise import LocalNoise as LocalNoise
from ._options import DataOptions as DataOptions
from ._plausibility import quietest_psd as quietest_psd
from ._residual import (
    Estimate as Estimate,
    Residual as Residual,
    Unlisted as Unlisted,
    surroundings as surroundings,
)
