from ._compilation import prepare_jax as prepare_jax
from ._resources import count_workers as count_workers
from ._workers import (
    Progress as Progress,
    collect_garbage_rarely as collect_garbage_rarely,
    in_workers as in_workers,
    stop_workers as stop_workers,
)
