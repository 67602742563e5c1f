"""Let a package offer names without importing them until they are used.

JAX, pandas and Matplotlib each take up to a second to load, and most commands need only one
of them. A package lists what it offers as ordinary imports under `if TYPE_CHECKING:`, where
readers and mypy see them, and `front_door` reads that same list at run time.
"""

import ast
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def front_door(package: str) -> tuple[list[str], Callable[[str], Any]]:
    """Return the `__all__` and the `__getattr__` of a package that is being imported."""
    loader: Any = sys.modules[package].__loader__
    listing = next(n for n in ast.parse(loader.get_source(package)).body if isinstance(n, ast.If))
    homes = {
        alias.name: str(statement.module)
        for statement in listing.body
        if isinstance(statement, ast.ImportFrom)
        for alias in statement.names
    }

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)

    return sorted(homes), load
