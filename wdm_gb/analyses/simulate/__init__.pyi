from ._api import simulate as simulate
from ._checks import (
    PRIOR_WIDTHS as PRIOR_WIDTHS,
    check_frequency as check_frequency,
    check_injection as check_injection,
)
from ._gaps import draw_taper as draw_taper
from ._injection import draw_source as draw_source
from ._noise import draw_noise as draw_noise
