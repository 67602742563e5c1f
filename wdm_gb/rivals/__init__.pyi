from ._groups import BandPrior as BandPrior, Group as Group, split_into_groups as split_into_groups
from ._rows import Row as Row
from ._weighing import JointDraws as JointDraws, weigh as weigh
