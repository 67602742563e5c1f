"""Write a catalogue in the community's formats."""

from pathlib import Path
from typing import Any

import pandas as pd

from wdm_gb._support.errors import InputError
from wdm_gb._support.workers import Progress, no_progress
from wdm_gb.data.readers import MOJITO_EPOCH, open_tdi
from wdm_gb.model.thresholds import CONFIDENT
from wdm_gb.results import CatalogResult, FitResult, described_table, open_catalog
from wdm_gb.results.exports._ddpc import Submitter, write_ddpc
from wdm_gb.results.exports._exportable import exported, rows_to_export
from wdm_gb.results.exports._ldc import write_ldc
from wdm_gb.results.exports._lisacattools import write_lisacattools

_MAIN_FILES = {
    "lisacattools": "catalog.h5",
    "ldc": "",
    "ddpc": "global_metadata.json",
    "votable": "",
}
"""By format, the file within the output that shows it to be taken."""


def _about_the_data(result: CatalogResult, rows: pd.DataFrame) -> dict[str, Any]:
    """Return what the folder records of them, for a submission's metadata."""
    from wdm_gb.data.conditioning import END_TAPER

    record, observation = result._folder.record(), result.catalog.observation
    about = record.get("inputs", record) | record.get("outcome", {}) | observation._asdict()
    if isinstance(result, FitResult):
        about |= {"fmin": rows["f0"].min(), "fmax": rows["f0"].max()}
    elif "dt" not in about and (residual := result.path / "residual.h5").exists():
        # Release 1.1 did not record the cadence, which the residual has too.
        about["dt"] = open_tdi(residual).dt
    return about | {"window_alpha": 2 * END_TAPER}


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
    run_name: str = "run1",
    codename: str = "wdmgb",
    run_version: str = "v1",
    data_link: str = "",
    code_link: str = "",
    progress: Progress | None = None,
) -> list[Path]:
    """Write the sources of a search or a fit in one of the community's formats.

    Each format gets the values at its own epoch: t = 0 for "ldc", Mojito's reference time for
    "ddpc", and the start of the data for "lisacattools". "votable" keeps the folder's.

    Args:
        folder: a search or a fit. A search must have been sampled, except for "ldc" and "votable".
        format: "lisacattools", for a folder of HDF5 files; "ldc", for a submission in YAML;
            "ddpc", for the folder that LISA's ground segment takes from a global fit; or "votable",
            for TOPCAT, Aladin and astropy.
        out: that folder or file; by default lisacattools/, ldc.yaml, ddpc/ or catalog.vot in
            `folder`.
        min_confidence: leave out less confident sources. By default "ldc" gets those from 0.5 up,
            and the others all, with their confidence.
        author: a submission's author.
        email: the author's address.
        challenge: for "ldc", such as "LDC2a".
        dataset: the name of a submission's data.
        replace: overwrite an `out` that was given and exists.
        run_name: for "ddpc", the first part of the files' names.
        codename: their second part.
        run_version: their third part.
        data_link: for "ddpc", where the data are found.
        code_link: for "ddpc", where the code and its settings are found.
        progress: called with the number of sources done and the number in all.

    Returns:
        The files that were written, the catalogue first.
    """
    path, kind = Path(folder), format.strip().lower()
    if kind not in _MAIN_FILES:
        raise InputError(f"--format: expected {' or '.join(_MAIN_FILES)}, got {format!r}")
    least = CONFIDENT * (kind == "ldc") if min_confidence is None else min_confidence
    if not 0 <= least <= 1:
        raise InputError(f"--min-confidence: must lie in 0 … 1, got {least}")
    target = (
        path / {"ldc": "ldc.yaml", "votable": "catalog.vot"}.get(kind, kind)
        if out is None
        else Path(out)
    )
    if out is not None and (taken := target / _MAIN_FILES[kind]).exists() and not replace:
        raise InputError(f"{taken} exists: choose another --out, or add --replace")

    catalog = (result := open_catalog(path)).catalog
    if kind == "votable":
        from wdm_gb.results.exports._votable import write_votable

        table = described_table(catalog)
        if (table := table[table["confidence"] >= least] if "confidence" in table else table).empty:
            raise InputError(f"{path} holds no source to export")
        return write_votable(target, table)
    rows = rows_to_export(result, least, with_draws=kind != "ldc")
    epoch = {"ldc": 0.0, "ddpc": MOJITO_EPOCH}.get(kind, catalog.observation.t0)
    sources = exported(
        rows, {} if kind == "ldc" else catalog.posteriors, epoch, progress or no_progress
    )
    if kind == "ldc":
        about = {"author": author, "e-mail": email, "challenge": challenge, "dataset": dataset}
        return write_ldc(target, sources, about)
    if kind == "ddpc":
        contact = email or author
        by = Submitter(run_name, codename, run_version, contact, dataset, data_link, code_link)
        return write_ddpc(target, sources, by, _about_the_data(result, rows))
    return write_lisacattools(target, sources, catalog.observation.duration)
