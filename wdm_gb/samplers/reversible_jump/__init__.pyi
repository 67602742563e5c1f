from ._cells import (
    CellSampler as CellSampler,
    Members as Members,
    cell_width as cell_width,
    is_curved as is_curved,
)
from ._chain import Draws as Draws
from ._groups import (
    BandPrior as BandPrior,
    Effort as Effort,
    Group as Group,
    likely_scales as likely_scales,
    split_into_groups as split_into_groups,
)
from ._rows import Row as Row, Sorter as Sorter
from ._run import sample_group as sample_group
from ._tuning import (
    GAP_BINS as GAP_BINS,
    LEAST_ESS as LEAST_ESS,
    LEAST_PROBABILITY as LEAST_PROBABILITY,
    LEAST_SHARE as LEAST_SHARE,
    MOST_ROWS as MOST_ROWS,
    SURE_CONFIDENCE as SURE_CONFIDENCE,
)
