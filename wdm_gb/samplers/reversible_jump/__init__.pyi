from ._groups import BandPrior as BandPrior, Group as Group, split_into_groups as split_into_groups
from ._rows import Row as Row
from ._run import JointDraws as JointDraws, sample_group as sample_group
from ._tuning import SEARCH_WEIGHT as SEARCH_WEIGHT, SURE_CONFIDENCE as SURE_CONFIDENCE
