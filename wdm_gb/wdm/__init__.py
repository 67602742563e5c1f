"""The Wilson-Daubechies-Meyer transform, for any real time series.

Conventions follow Vajpeyi et al., arXiv:2606.20269. Importing this package turns
on JAX's 64-bit mode.
"""

from wdm_gb.wdm._atoms import frequency_atom, time_atom
from wdm_gb.wdm._band import bins_of_layers, forward_band, inverse_band, layers_of_bins
from wdm_gb.wdm._series import WDM, FrequencySeries, TimeSeries
from wdm_gb.wdm._statistics import inner_product, pixel_variance, snr
from wdm_gb.wdm._transform import forward, from_spectrum, inverse, to_spectrum
from wdm_gb.wdm._window import gaussian_window, window

__all__ = [
    "WDM",
    "FrequencySeries",
    "TimeSeries",
    "bins_of_layers",
    "forward",
    "forward_band",
    "frequency_atom",
    "from_spectrum",
    "gaussian_window",
    "inner_product",
    "inverse",
    "inverse_band",
    "layers_of_bins",
    "pixel_variance",
    "snr",
    "time_atom",
    "to_spectrum",
    "window",
]
