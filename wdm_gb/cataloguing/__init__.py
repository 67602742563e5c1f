"""Posteriors of all the sources that a search found, each among its marginalised neighbours.

`sample_catalog` gives each source adaptive importance sampling from Laplace's approximation, with
its amplitudes drawn exactly, and NUTS where Pareto's k says that this failed or where the source
is named. `coverage` checks the intervals against a truth. docs/catalogue.md has the method.
"""

from typing import TYPE_CHECKING

from wdm_gb._front_door import front_door

if TYPE_CHECKING:
    from wdm_gb.cataloguing._coverage import write_coverage
    from wdm_gb.cataloguing._run import sample_catalog
else:
    __all__, __getattr__ = front_door(__name__)
