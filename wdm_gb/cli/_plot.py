"""`wdm-gb plot`: draw figures from saved results."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import wdm_gb


def plot(
    source: Annotated[
        Path | None,
        Argument(
            metavar="[DIR]",
            help="A study, a fit, a search, or a figure's CSV file.  [default: all of runs/]",
        ),
    ] = None,
    seed: Annotated[int | None, Option(help="Draw this seed's corner plot.")] = None,
    figure: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="data, corner, pp, jsd, convergence, atoms, gram, runtime, tiling or stft.",
        ),
    ] = None,
    out: Annotated[Path, Option(metavar="DIR")] = Path("figures"),
    names: Annotated[
        list[str] | None, Option("--source", metavar="NAME", help="Draw this source's corner plot.")
    ] = None,
) -> None:
    """Draw figures from saved results."""
    print(*wdm_gb.plot(source, out, figures=figure or (), seed=seed, sources=names or ()), sep="\n")
