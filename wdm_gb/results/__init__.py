"""What an analysis leaves on disk (`folders`), `open_result` for reading it, and its views."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
