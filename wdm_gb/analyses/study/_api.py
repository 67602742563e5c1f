"""Run and summarise simulation studies."""

from collections.abc import Sequence
from pathlib import Path

from wdm_gb._support.errors import InputError
from wdm_gb._support.workers import Progress
from wdm_gb.analyses.study._runner import RunReport, run_study
from wdm_gb.data.config import Config, Seeds, as_config


def default_folder(config: str | Path) -> Path:
    """Return runs/<config name>."""
    return Path("runs") / Path(config).stem


def run(
    config: str | Path | Config,
    out: str | Path | None = None,
    *,
    seeds: Seeds | None = None,
    workers: int | None = None,
    replace: bool = False,
    progress: Progress | None = None,
) -> RunReport:
    """Simulate one binary for each seed of a study, and infer it in each domain.

    Args:
        config: the study's settings, as a path or from `load_config`.
        out: the folder for the results, by default runs/NAME for NAME.yaml. Finished seeds in it
            are kept.
        seeds: such as 7, "0-99" or [1, 4, 9]; by default the config's.
        workers: the number of processes; by default one a core. It does not change the result.
        replace: move aside results of other settings, where they would be an error.
        progress: called with the number of seeds done and the number in all.

    Returns:
        The `folder`, the seeds that were `sampled` and `reused`, and the flags of those that were
            `flagged`, by (seed, domain).
    """
    if out is None:
        if isinstance(config, Config):
            raise InputError("out: must be given when the config is not a file")
        out = default_folder(config)
    return run_study(as_config(config, seeds), Path(out), workers, replace, progress)


def sweep(
    configs: Sequence[str | Path],
    out: str | Path,
    *,
    seeds: Seeds = "0-19",
    workers: int | None = None,
) -> None:
    """Measure each WDM and STFT tiling's cost, and its posterior's distance from the exact one.

    Args:
        configs: the paths of the studies whose noise is tried.
        out: the CSV file to write, with a row for each config, seed and tiling.
        seeds: those of each study.
        workers: the number of processes; by default one a core.
    """
    from wdm_gb.analyses.study._sweep import sweep_tilings

    sweep_tilings(
        [(Path(path).stem, as_config(path, seeds)) for path in configs], Path(out), workers
    )
