from ._band_likelihood import BandLikelihood as BandLikelihood, Pixels as Pixels
from ._data import Data as Data, open_data as open_data
from ._heterodyned import Heterodyned as Heterodyned
from ._local_band import LocalBand as LocalBand, check_band as check_band
from ._local_noise import LocalNoise as LocalNoise
from ._residual import Estimate as Estimate, Residual as Residual, Unlisted as Unlisted
from ._setup import Setup as Setup
