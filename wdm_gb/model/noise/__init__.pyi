from ._band_noise import BandNoise as BandNoise
from ._correlations import (
    CrossProducts as CrossProducts,
    decorrelation as decorrelation,
    mixed as mixed,
)
from ._estimate import NoiseEstimator as NoiseEstimator, noise_left_over as noise_left_over
from ._from_settings import (
    check_noise as check_noise,
    modelled_noise as modelled_noise,
    scaled_noise as scaled_noise,
)
from ._given import (
    NoiseSource as NoiseSource,
    given_noise as given_noise,
    mojito_table as mojito_table,
)
from ._noise import (
    Noise as Noise,
    NoiseTable as NoiseTable,
    noise_arrays as noise_arrays,
    noise_of_arrays as noise_of_arrays,
    separable_parts as separable_parts,
)
