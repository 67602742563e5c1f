"""Users' files: TDI series, catalogues, orbits and noise tables.

Each reader recognises a file by its content, converts it to SI units and ICRS, and raises an
`InputError` that names the cause if it cannot. `open_tdi` returns a `TdiSeries`, which is read
a piece at a time. All text is decoded in one place, and all tables are parsed in one place.
"""

from typing import TYPE_CHECKING

from wdm_gb._front_door import front_door

if TYPE_CHECKING:
    from wdm_gb.readers._catalog import (
        Catalog,
        Selection,
        read_catalog,
        read_truth,
        select_from_entries,
        select_from_file,
    )
    from wdm_gb.readers._catalog_entry import (
        MOJITO_EPOCH,
        AssumedEpoch,
        CatalogEntry,
        at_epoch,
        catalog_as_csv,
        check_epoch,
    )
    from wdm_gb.readers._hdf5 import is_hdf5
    from wdm_gb.readers._mojito_noise import read_mojito_noise
    from wdm_gb.readers._noise_table import read_psd
    from wdm_gb.readers._orbits import read_orbits
    from wdm_gb.readers._table import as_cell
    from wdm_gb.readers._tdi_layouts import TdiSource, open_tdi
    from wdm_gb.readers._tdi_series import TdiSeries
    from wdm_gb.readers._text import check_file, read_text
else:
    __all__, __getattr__ = front_door(__name__)
