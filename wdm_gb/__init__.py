"""Bayesian inference of LISA galactic binaries in the frequency and WDM domains.

The names below, `wdm_gb.wdm` and `wdm_gb.workflow` are public and keep working in later
releases. The other subpackages are the application's insides, which docs/architecture.md
describes, and may change.
"""

from typing import Any as _Any

import lazy_loader as _lazy_loader

# The names are listed in __init__.pyi, where editors see them, and each is loaded on first use.
_load, _, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> _Any:
    if name == "__version__":
        from importlib.metadata import version

        return version("wdm-gb")
    return _load(name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
