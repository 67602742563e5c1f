"""Run tasks on many cores: the one mechanism for seeds, sources and frequency bands.

`in_workers` hands tasks to long-lived, single-threaded processes, which end with their parent.
`prepare_jax` lets those processes share what JAX compiles.
"""

from typing import TYPE_CHECKING

from wdm_gb._front_door import front_door

if TYPE_CHECKING:
    from wdm_gb.parallel._compilation import prepare_jax
    from wdm_gb.parallel._workers import (
        Progress,
        collect_garbage_rarely,
        count_workers,
        in_workers,
        stop_workers,
    )
else:
    __all__, __getattr__ = front_door(__name__)
