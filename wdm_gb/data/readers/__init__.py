"""Users' files: TDI series, catalogues, orbits and noise tables.

Each reader recognises a file by its content, converts it to SI units and ICRS, and raises an
`InputError` that names the cause if it cannot. `open_tdi` returns a `TdiSeries`, which is read
a piece at a time. All text is decoded in one place, and all tables are parsed in one place.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
