"""Draw a figure by its name. Only its own module is imported, and matplotlib only then."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any


def _drawing(name: str, *inputs: Any) -> Callable[[], Any]:
    module = import_module(f"wdm_gb.results.figures._{name}")
    return partial(getattr(module, f"{name}_figure"), *inputs)


def figure(name: str, *inputs: Any) -> Any:
    """Return the matplotlib figure."""
    from wdm_gb.results.figures import styled

    return styled(_drawing(name, *inputs))


def save_figure(
    name: str, stem: Path, *inputs: Any, formats: tuple[str, ...] = ("pdf", "png")
) -> list[Path]:
    """Write it in each format."""
    from wdm_gb.results.figures import save

    return save(_drawing(name, *inputs), stem, formats)
