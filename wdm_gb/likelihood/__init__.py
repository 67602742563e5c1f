"""How well sources explain a band of data, in the frequency, WDM or any other domain.

A *domain* is a linear map W from the band's Fourier bins to whitened numbers, built from the
`BandNoise`, and the one `Likelihood` is −½‖W(d − h)‖² for all of them. `BandData` makes it
for a domain by name, or for a user's own. `HeterodynedLikelihood` is its fast twin near a
reference source, and `estimate_spectrum` fits the noise S(t, f) to the data themselves.
"""

from typing import TYPE_CHECKING

from wdm_gb._front_door import front_door

if TYPE_CHECKING:
    from wdm_gb.likelihood._band_data import BandData
    from wdm_gb.likelihood._band_noise import BandNoise
    from wdm_gb.likelihood._direct import Likelihood
    from wdm_gb.likelihood._domains import FrequencyDomain, join, split
    from wdm_gb.likelihood._heterodyned import HeterodynedLikelihood
    from wdm_gb.likelihood._marginalised import largest_correlation, principal_modes, template_modes
    from wdm_gb.likelihood._noise_estimate import (
        EvolutionarySpectrum,
        estimate_spectrum,
        noise_left_over,
    )
    from wdm_gb.likelihood._noise_model import as_assumed, check_noise, noise_components
    from wdm_gb.likelihood._tiling import Tiling
    from wdm_gb.likelihood._tiling_choice import choose_tiling, coarsest_tiling, predicted_error
    from wdm_gb.likelihood._users_domain import DomainMaker
    from wdm_gb.likelihood._waveform_ratios import (
        NODE_COUNTS,
        ClosedFormRatio,
        ResponseRatio,
        nodes_for,
        widest_offset,
    )
else:
    __all__, __getattr__ = front_door(__name__)
