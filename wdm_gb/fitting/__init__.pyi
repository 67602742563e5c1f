from ._catalog_rows import tabulate as tabulate, warn_about as warn_about
from ._neighbours import NeighbourSearch as NeighbourSearch
from ._run import fit_sources as fit_sources
