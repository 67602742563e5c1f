from ._coverage import write_coverage as write_coverage
from ._score import Listing as Listing, score_listing as score_listing
from ._submission import submitted_listing as submitted_listing
