from ._api import search as search
from ._around import drifts_too_fast as drifts_too_fast, search_around as search_around
from ._bands import plan_bands as plan_bands, search_range as search_range
from ._in_memory import searched as searched
from ._products import write_transients as write_transients
from ._recovery import recovered as recovered
from ._semi_coherent import usual_drift as usual_drift, widest_drift as widest_drift
from ._tuning import STAGES as STAGES
