"""`Catalog`: binaries with their names, templates, flags, and draws if they have any.

Every table, export and figure of a search or a fit is a view of one.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
