"""The figures, one module each: saved results go in, and a Matplotlib figure comes out.

`<name>_figure` draws one, and `save` writes it in the common style. Nothing here samples, so
any figure can be redrawn from a folder of results.
"""

from typing import TYPE_CHECKING

from wdm_gb._front_door import front_door

if TYPE_CHECKING:
    from wdm_gb.plots._amplitudes import amplitudes_figure
    from wdm_gb.plots._atoms import atoms_figure
    from wdm_gb.plots._convergence import convergence_figure
    from wdm_gb.plots._corner import corner_figure
    from wdm_gb.plots._coverage import coverage_figure
    from wdm_gb.plots._data import data_figure
    from wdm_gb.plots._gram import gram_figure
    from wdm_gb.plots._jsd import jsd_figure
    from wdm_gb.plots._noise import noise_figure
    from wdm_gb.plots._noise_map import noise_map_figure
    from wdm_gb.plots._page import summary_page
    from wdm_gb.plots._pp import pp_figure
    from wdm_gb.plots._residual import residual_figure
    from wdm_gb.plots._runtime import runtime_figure
    from wdm_gb.plots._score import score_figure
    from wdm_gb.plots._sky import sky_figure
    from wdm_gb.plots._spectrum import spectrum_figure
    from wdm_gb.plots._stft import stft_figure
    from wdm_gb.plots._style import save
    from wdm_gb.plots._tiling_error import tiling_figure
else:
    __all__, __getattr__ = front_door(__name__)
