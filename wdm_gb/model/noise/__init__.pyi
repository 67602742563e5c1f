from ._band_noise import BandNoise as BandNoise
from ._choice import (
    NoiseChoice as NoiseChoice,
    choose_noise as choose_noise,
    named_or_file as named_or_file,
)
from ._estimate import estimate_spectrum as estimate_spectrum, noise_left_over as noise_left_over
from ._from_settings import (
    as_assumed as as_assumed,
    check_noise as check_noise,
    noise_components as noise_components,
)
from ._noise_map import NoiseEstimator as NoiseEstimator
