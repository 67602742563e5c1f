"""Bayesian inference of LISA galactic binaries in the frequency and WDM domains.

The names below, `wdm_gb.wdm` and `wdm_gb.workflow` are public and keep working in
later releases. Modules whose names start with an underscore are private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from wdm_gb._errors import InputError, InputWarning

if _TYPE_CHECKING:
    from wdm_gb._api.figures import plot
    from wdm_gb._api.fitting import fit, simulate
    from wdm_gb._api.project import init
    from wdm_gb._api.studies import run, summarize, sweep
    from wdm_gb.io._catalog import CatalogEntry, read_catalog
    from wdm_gb.io._config import load_config
    from wdm_gb.lisa._source import Source

__all__ = [
    "CatalogEntry",
    "InputError",
    "InputWarning",
    "Source",
    "fit",
    "init",
    "load_config",
    "plot",
    "read_catalog",
    "run",
    "simulate",
    "summarize",
    "sweep",
]

# Loaded on first use, so that `wdm-gb --help` and `wdm_gb.wdm` start at once.
_HOMES = {
    "_api.figures": ("plot",),
    "_api.fitting": ("fit", "simulate"),
    "_api.project": ("init",),
    "_api.studies": ("run", "summarize", "sweep"),
    "io._catalog": ("CatalogEntry", "read_catalog"),
    "io._config": ("load_config",),
    "lisa._source": ("Source",),
}


def __getattr__(name: str) -> _Any:
    if name == "__version__":
        return _import_module("importlib.metadata").version("wdm-gb")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(f"wdm_gb.{home}"), name)
    raise AttributeError(f"module 'wdm_gb' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
