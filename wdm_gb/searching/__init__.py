"""The blind search: find the binaries that nobody has listed, and score what was found.

`run_search` cuts the spectrum into bands. In each, F-statistic and semi-coherent scans propose
sources, neighbours are refitted jointly, and explanations compete by their Laplace evidence, while
the noise S(t, f) is estimated from what is left. `score_search` matches a result to a truth.
docs/search.md has the method.
"""

from typing import TYPE_CHECKING

from wdm_gb._front_door import front_door

if TYPE_CHECKING:
    from wdm_gb.searching._band_model import BandModel, patch_size
    from wdm_gb.searching._band_task import BandTask, band_model, band_task
    from wdm_gb.searching._bands import search_range
    from wdm_gb.searching._found import Found, drifts_too_fast, read_found, search_around
    from wdm_gb.searching._input import SearchInput
    from wdm_gb.searching._joint_fit import Patch, as_complex, as_parts, whitened_patterns
    from wdm_gb.searching._moves import mirrored
    from wdm_gb.searching._run import run_search
    from wdm_gb.searching._scanner import Scanner
    from wdm_gb.searching._score import FREQUENCY_EDGES, SNR_EDGES, score_search
else:
    __all__, __getattr__ = front_door(__name__)
