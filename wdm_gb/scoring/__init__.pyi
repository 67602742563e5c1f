from ._coverage import write_coverage as write_coverage
from ._score import score_search as score_search
