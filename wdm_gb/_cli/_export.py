"""`wdm-gb export`: write a catalogue in the community's formats."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import wdm_gb


def export(
    folder: Annotated[Path, Argument(metavar="DIR", help="A search or a fit.")],
    format: Annotated[str, Option(metavar="lisacattools|ldc")],
    out: Annotated[
        Path | None, Option(metavar="PATH", help="[default: DIR/lisacattools or DIR/ldc.yaml]")
    ] = None,
    min_confidence: Annotated[
        float | None, Option(metavar="P", help="[default: 0 for lisacattools, 0.5 for ldc]")
    ] = None,
    author: Annotated[str, Option(help="Of an LDC submission, as are the next three.")] = "",
    email: str = "",
    challenge: str = "",
    dataset: str = "",
    replace: Annotated[bool, Option("--replace", help="Overwrite --out.")] = False,
) -> None:
    """Write a catalogue in one of the community's formats."""
    about = {"author": author, "email": email, "challenge": challenge, "dataset": dataset}
    paths = wdm_gb.export(
        folder, format, out, min_confidence=min_confidence, replace=replace, **about
    )
    print(paths[0], *[f"with {len(paths) - 1} chain files beside it"] * (len(paths) > 1))
