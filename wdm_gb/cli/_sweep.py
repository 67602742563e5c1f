"""`wdm-gb sweep`: compare WDM tilings."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import wdm_gb
from wdm_gb.cli._options import Workers


def sweep(
    configs: Annotated[list[Path], Argument(metavar="CONFIG...")],
    out: Annotated[Path, Option(metavar="FILE", help="The CSV file to write.")],
    seeds: Annotated[str, Option(metavar="LIST")] = "0-19",
    workers: Workers = None,
) -> None:
    """Measure each WDM tiling's error against the full covariance."""
    wdm_gb.sweep(configs, out, seeds=seeds, workers=workers)
    print(out)
