"""The figures, one module each: saved results go in, and a Matplotlib figure comes out.

`<name>_figure` draws one, and `save` writes it in the common style. Nothing here samples, so
any figure can be redrawn from a folder of results.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
