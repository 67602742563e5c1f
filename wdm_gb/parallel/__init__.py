"""Run tasks on many cores: the one mechanism for seeds, sources and frequency bands.

`in_workers` hands tasks to long-lived, single-threaded processes, which end with their parent.
`prepare_jax` lets those processes share what JAX compiles.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
