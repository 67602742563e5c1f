from ._cells import (
    CellSampler as CellSampler,
    Members as Members,
    cell_width as cell_width,
    is_curved as is_curved,
)
from ._chain import Draws as Draws
from ._groups import (
    BandPrior as BandPrior,
    Group as Group,
    likely_scales as likely_scales,
    split_into_groups as split_into_groups,
)
from ._rows import Row as Row, Sorter as Sorter
from ._run import JointDraws as JointDraws, sample_group as sample_group
from ._tuning import (
    GAP_BINS as GAP_BINS,
    LEAST_ESS as LEAST_ESS,
    LEAST_PROBABILITY as LEAST_PROBABILITY,
    MOST_ROWS as MOST_ROWS,
    SEARCH_WEIGHT as SEARCH_WEIGHT,
    SURE_CONFIDENCE as SURE_CONFIDENCE,
)
