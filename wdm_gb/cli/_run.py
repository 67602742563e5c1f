"""`wdm-gb run`: run a study."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import wdm_gb
from wdm_gb.cli._options import Overrides, Replace, Seeds, Workers
from wdm_gb.cli._terminal import progress_bar


def run(
    config: Annotated[Path, Argument(metavar="CONFIG")],
    seeds: Seeds = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="[default: runs/<config name>]")] = None,
    overrides: Overrides = None,
    workers: Workers = None,
    replace: Replace = False,
) -> None:
    """Simulate and infer the seeds of a study; finished seeds are kept."""
    from wdm_gb.analyses.study import default_folder

    settings = wdm_gb.load_config(config, overrides or ())
    with progress_bar("Seeds") as progress:
        folder = out or default_folder(config)
        report = wdm_gb.run(
            settings, folder, seeds=seeds, workers=workers, replace=replace, progress=progress
        )
    print(
        f"{report.folder}: {len(report.sampled)} seeds sampled, {len(report.reused)} "
        "already finished"
    )
    for (seed, domain), flags in report.flagged.items():
        print(f"flagged: seed {seed}, {domain}: {flags}")
