from ._band_noise import BandNoise as BandNoise
from ._estimate import NoiseEstimator as NoiseEstimator, noise_left_over as noise_left_over
from ._from_settings import (
    check_noise as check_noise,
    modelled_noise as modelled_noise,
    scaled_noise as scaled_noise,
)
from ._noise import (
    Noise as Noise,
    NoiseTable as NoiseTable,
    noise_arrays as noise_arrays,
    separable_parts as separable_parts,
)
