from ._around import drifts_too_fast as drifts_too_fast, search_around as search_around
from ._recovery import recovered as recovered
from ._request import Request as Request
from ._run import run_search as run_search
from ._semi_coherent import usual_drift as usual_drift, widest_drift as widest_drift
from ._start import COLD as COLD, Start as Start
