from ._masses import add_masses as add_masses
from ._summaries import (
    DETECTION as DETECTION,
    astrophysical_columns as astrophysical_columns,
    interval_columns as interval_columns,
    mass_columns as mass_columns,
    sky_columns as sky_columns,
)
