"""Posteriors of listed sources in a user's data.

`fit_sources` turns each catalogue entry into a prior and a band, locates and subtracts the
sources so that none spoils its neighbours, and samples those that overlap together.
`tabulate` writes catalog.csv from the results.
"""

from typing import TYPE_CHECKING

from wdm_gb._front_door import front_door

if TYPE_CHECKING:
    from wdm_gb.fitting._catalog_rows import tabulate, warn_about
    from wdm_gb.fitting._run import fit_sources
else:
    __all__, __getattr__ = front_door(__name__)
