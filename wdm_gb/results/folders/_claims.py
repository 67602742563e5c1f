"""Share a folder among the runs of one analysis, and never mix in the results of another."""

import fcntl
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.files import locked, move_aside, remove_leftovers

_ALONE = fcntl.LOCK_EX | fcntl.LOCK_NB


@contextmanager
def held(folder: Path, first: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Hold a folder beside other runs. Whoever comes to it alone clears what dead ones left.

    `first` is called while nobody else can come.
    """
    with ExitStack() as running:
        with locked(folder, "claim"):
            first()
            with suppress(BlockingIOError), locked(folder, "running", _ALONE):
                remove_leftovers(folder)
            running.enter_context(locked(folder, "running", fcntl.LOCK_SH))
        yield


def set_aside(folder: Path, paths: Sequence[Path], conflict: str, replace: bool) -> None:
    """Make room for a run of other inputs, by moving the `paths` if that is allowed."""
    if paths and not replace:
        raise InputError(f"{conflict}: choose another --out, or add --replace to move that aside")
    try:
        with locked(folder, "running", _ALONE):
            if paths:
                warn(f"{conflict}; that is now in {move_aside(folder, paths)}")
    except BlockingIOError:
        raise InputError(f"{conflict}, and that run is still going") from None
