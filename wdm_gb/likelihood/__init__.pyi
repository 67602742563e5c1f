from ._band_data import BandData as BandData
from ._band_noise import BandNoise as BandNoise
from ._direct import Likelihood as Likelihood
from ._domains import FrequencyDomain as FrequencyDomain, join as join, split as split
from ._heterodyned import HeterodynedLikelihood as HeterodynedLikelihood
from ._marginalised import (
    imitable_directions as imitable_directions,
    largest_correlation as largest_correlation,
    principal_directions as principal_directions,
    template_modes as template_modes,
)
from ._noise_estimate import (
    EvolutionarySpectrum as EvolutionarySpectrum,
    estimate_spectrum as estimate_spectrum,
    noise_left_over as noise_left_over,
)
from ._noise_model import (
    as_assumed as as_assumed,
    check_noise as check_noise,
    noise_components as noise_components,
)
from ._tiling import Tiling as Tiling
from ._tiling_choice import (
    choose_tiling as choose_tiling,
    coarsest_tiling as coarsest_tiling,
    predicted_error as predicted_error,
)
from ._users_domain import DomainMaker as DomainMaker
from ._waveform_ratios import (
    NODE_COUNTS as NODE_COUNTS,
    ClosedFormRatio as ClosedFormRatio,
    ResponseRatio as ResponseRatio,
    nodes_for as nodes_for,
    widest_offset as widest_offset,
)
