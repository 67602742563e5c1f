"""`wdm-gb run`: run a study."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import wdm_gb
from wdm_gb._support.resources import count_workers
from wdm_gb._support.workers import start_workers
from wdm_gb.cli._options import Overrides, Replace, Seeds, Workers
from wdm_gb.cli._seeds import print_flags, print_intervals
from wdm_gb.cli._terminal import progress_bar


def run(
    config: Annotated[Path, Argument(metavar="CONFIG", help="The study's settings, in YAML.")],
    seeds: Seeds = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The results' folder.  [default: runs/NAME]")
    ] = None,
    overrides: Overrides = None,
    workers: Workers = None,
    replace: Replace = False,
    redo: Annotated[
        bool, Option("--redo", help="Sample again the seeds that other code made.")
    ] = False,
) -> None:
    """Simulate and infer the seeds of a study; finished seeds are kept."""
    # They take longer to load than this process does to check the study.
    start_workers(["wdm_gb.analyses.study._seed"], count_workers(workers))
    from wdm_gb.analyses.study import default_folder

    settings = wdm_gb.load_config(config, overrides or ())
    with progress_bar("Seeds") as progress:
        folder = out or default_folder(config)
        report = wdm_gb.run(
            settings,
            folder,
            seeds=seeds,
            workers=workers,
            replace=replace,
            progress=progress,
            redo=redo,
        )
    print(
        f"{report.folder}: {len(report.sampled)} seeds sampled, {len(report.reused)} "
        "already finished"
    )
    if len(chosen := report.sampled + report.reused) == 1:
        print()
        print_intervals(report.folder, chosen[0])
    print_flags(report.flagged)
