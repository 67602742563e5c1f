from ._api import sample as sample
from ._outcome import (
    OUT_OF_BUDGET as OUT_OF_BUDGET,
    Checks as Checks,
    Drawn as Drawn,
    Revision as Revision,
    as_posteriors as as_posteriors,
)
