"""Posteriors of listed sources in a user's data.

`fit_sources` turns each catalogue entry into a prior and a band, locates and subtracts the
sources, and has the blind search find their unlisted neighbours. Sources that correlate are
sampled together, and all other neighbours are marginalised.
`tabulate` writes catalog.csv from the results.
"""

from typing import TYPE_CHECKING

from wdm_gb._front_door import front_door

if TYPE_CHECKING:
    from wdm_gb.fitting._astrophysics import astrophysical_columns, interval_columns
    from wdm_gb.fitting._catalog_rows import tabulate, warn_about
    from wdm_gb.fitting._listed_source import DETECTION
    from wdm_gb.fitting._neighbours import NeighbourSearch
    from wdm_gb.fitting._run import fit_sources
else:
    __all__, __getattr__ = front_door(__name__)
