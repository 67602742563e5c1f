"""Import jaxgb and lisaorbits in 64-bit mode, quietly, and without what we never use of them."""

import sys
import warnings
from importlib import import_module
from types import ModuleType
from typing import Any

import jax

jax.config.update("jax_enable_x64", True)


class _Deferred(ModuleType):
    """Stands in for a module, which is loaded when something in it is first used."""

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]

    def __getattr__(self, name: str) -> Any:
        # `inspect` asks every module for its file.
        if name == "__file__":
            raise AttributeError(name)
        self.withdraw()
        return getattr(import_module(self.__name__), name)


def _imported(name: str, unneeded: str) -> Any:
    """Defer the `unneeded` module, which would slow the start of every worker."""
    sys.modules.setdefault(unneeded, deferred := _Deferred(unneeded))
    try:
        with warnings.catch_warnings():
            # lisaconstants objects to astropy 8's vacuum permeability, which nothing here uses.
            warnings.filterwarnings("ignore", module=r"lisaconstants\.")
            return import_module(name)
    finally:
        deferred.withdraw()


lisaorbits = _imported("lisaorbits", unneeded="matplotlib.pyplot")


def __getattr__(name: str) -> Any:
    """A search needs none of jaxgb."""
    if name != "jaxgb":
        raise AttributeError(name)
    return _imported("jaxgb.jaxgb", unneeded="scipy.signal")


__all__ = ["lisaorbits"]
