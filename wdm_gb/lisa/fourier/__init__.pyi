from ._bands import (
    Band as Band,
    Profile as Profile,
    Window as Window,
    fourier_bins as fourier_bins,
    usable_length as usable_length,
)
from ._taper import (
    Taper as Taper,
    merged_runs as merged_runs,
    rise_time as rise_time,
    runs_of as runs_of,
)
from ._tiling import Tiling as Tiling
