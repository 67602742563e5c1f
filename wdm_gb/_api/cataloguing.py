"""Sample the sources of a search, and export a catalogue."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from wdm_gb._api.jobs import parse_job
from wdm_gb._errors import InputError, warn
from wdm_gb.config import ConfigSource, as_config
from wdm_gb.parallel import Progress, count_workers
from wdm_gb.results import CONFIDENT, SearchFolder

_FORMATS = ("lisacattools", "ldc")


class SampleReport(NamedTuple):
    """The rows of catalog.csv."""

    folder: Path
    rows: list[dict[str, Any]]


def sample(
    folder: str | Path,
    *,
    sources: Sequence[str] | None = None,
    config: ConfigSource = None,
    replace: bool = False,
    progress: Progress | None = None,
    workers: int | None = None,
    job: str | None = None,
) -> SampleReport:
    """Give the sources of a finished search their posteriors, in all eight parameters.

    Args:
        folder: the search's folder; posteriors that it holds already are kept.
        sources: sample only the sources with these names, by NUTS; by default all, by the fast way.
        config: a path, or from `load_config`; `sampler` and `fit.seed` apply.
        replace: move aside posteriors of other settings, where they would be an error.
        progress: called with the number of sources done and the number in all.
        workers: the number of processes; by default one a core. It does not change the result.
        job: such as "1/8": do only the first eighth, and return no rows.

    Returns:
        The `folder`, and the `rows` of its catalog.csv as dictionaries.
    """
    settings, searched, share = as_config(config), SearchFolder(Path(folder)), parse_job(job)
    names = [sources] if isinstance(sources, str) else sources or ()
    workers = count_workers(workers)
    if names and share:
        raise InputError("--job: shares out the whole catalogue, so it takes no --source")
    outcome, _ = searched.finished()

    from wdm_gb.cataloguing import sample_catalog

    rows = sample_catalog(
        searched, names, settings, replace, workers, progress or (lambda *_: None), share
    )
    for assumption in outcome["assumptions"]:
        warn(assumption)
    return SampleReport(searched.path, rows)


def export(
    folder: str | Path,
    format: str,
    out: str | Path | None = None,
    *,
    min_confidence: float | None = None,
    author: str = "",
    email: str = "",
    challenge: str = "",
    dataset: str = "",
    replace: bool = False,
) -> list[Path]:
    """Write the sources of a search or a fit in one of the community's formats.

    Args:
        folder: a search or a fit. For lisacattools, a search must have been sampled.
        format: "lisacattools", for a folder of HDF5 files, or "ldc", for a submission in YAML.
        out: that folder or file; by default lisacattools/ or ldc.yaml in `folder`.
        min_confidence: leave out less confident sources. By default lisacattools gets all, with
            the confidence as their `evidence`, and a submission those from 0.5 up.
        author: the submission's author.
        email: the author's address.
        challenge: the submission's challenge, such as "LDC2a".
        dataset: the name of the submission's data.
        replace: overwrite an `out` that was given and exists.

    Returns:
        The files that were written, the catalogue first.
    """
    path, kind = Path(folder), format.strip().lower()
    if kind not in _FORMATS:
        raise InputError(f"--format: expected {' or '.join(_FORMATS)}, got {format!r}")
    least = CONFIDENT * (kind == "ldc") if min_confidence is None else min_confidence
    if not 0 <= least <= 1:
        raise InputError(f"--min-confidence: must lie in 0 … 1, got {least}")
    target = path / {"ldc": "ldc.yaml"}.get(kind, kind) if out is None else Path(out)
    taken = target if kind == "ldc" else target / "catalog.h5"
    if out is not None and taken.exists() and not replace:
        raise InputError(f"{taken} exists: choose another --out, or add --replace")

    from wdm_gb.results import exportable, write_ldc, write_lisacattools

    sources, duration = exportable(path, least, with_draws=kind != "ldc")
    if kind == "ldc":
        about = {"author": author, "e-mail": email, "challenge": challenge, "dataset": dataset}
        return write_ldc(target, sources, about)
    return write_lisacattools(target, sources, duration)
