"""`wdm-gb export`: write a catalogue in the community's formats."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import wdm_gb
from wdm_gb.cli._options import as_arguments
from wdm_gb.cli._terminal import progress_bar


def export(
    folder: Annotated[Path, Argument(metavar="DIR", help="A search or a fit.")],
    format: Annotated[str, Option(metavar="lisacattools|ldc|ddpc|votable")],
    out: Annotated[Path | None, Option(metavar="PATH", help="[default: in DIR]")] = None,
    min_confidence: Annotated[
        float | None, Option(metavar="P", help="[default: 0.5 for ldc, and else 0]")
    ] = None,
    author: Annotated[str, Option(help="Of a submission, as are the next three.")] = "",
    email: str = "",
    challenge: str = "",
    dataset: str = "",
    run_name: Annotated[str, Option(help="For ddpc, as are the next four.")] = "run1",
    codename: str = "wdmgb",
    run_version: str = "v1",
    data_link: str = "",
    code_link: str = "",
    replace: Annotated[bool, Option("--replace", help="Overwrite --out.")] = False,
) -> None:
    """Write a catalogue in one of the community's formats."""
    arguments = as_arguments(locals())
    with progress_bar("Sources") as progress:
        paths = wdm_gb.export(**arguments, progress=progress)
    print(paths[0], *[f"with {len(paths) - 1} more files beside it"] * (len(paths) > 1))
