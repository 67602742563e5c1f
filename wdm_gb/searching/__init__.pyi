from ._around import drifts_too_fast as drifts_too_fast, search_around as search_around
from ._request import Request as Request
from ._run import run_search as run_search
from ._start import COLD as COLD, Start as Start
