"""Keep two processes from writing one thing, and keep old results from being overwritten.

Locks are `flock`s, which the system releases when their process dies.
"""

import fcntl
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path


@contextmanager
def locked(folder: Path, name: str, mode: int) -> Iterator[None]:
    """Hold one of a folder's named locks."""
    (folder / ".locks").mkdir(parents=True, exist_ok=True)
    with (folder / ".locks" / name).open("a+") as file:
        fcntl.flock(file, mode)
        yield


def move_aside(folder: Path, paths: Iterable[Path]) -> Path:
    """Move those of `paths` that exist into a new subfolder, and return it."""
    aside = next(p for i in count(1) if not (p := folder / f"replaced-{i}").exists())
    aside.mkdir()
    for path in paths:
        if path.exists():
            path.rename(aside / path.name)
    return aside
