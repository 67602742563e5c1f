"""Write a catalogue in the community's formats."""

from pathlib import Path

from wdm_gb._support.errors import InputError
from wdm_gb._support.workers import Progress
from wdm_gb.data.readers import MOJITO_EPOCH
from wdm_gb.results.folders import CONFIDENT

_MAIN_FILES = {
    "lisacattools": "catalog.h5",
    "ldc": "",
    "ddpc": "global_metadata.json",
    "votable": "",
}
"""By format, the file within the output that shows it to be taken."""


def _export_votable(folder: Path, least_confidence: float, target: Path) -> list[Path]:
    from wdm_gb.results.exports._catalogue_table import catalogue_table
    from wdm_gb.results.exports._votable import write_votable

    table = catalogue_table(folder)[0]
    if "confidence" in table:
        table = table[table["confidence"] >= least_confidence]
    if table.empty:
        raise InputError(f"{folder} holds no source to export")
    return write_votable(target, table)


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

    if kind == "votable":
        return _export_votable(path, least, target)

    from wdm_gb.data.conditioning import END_TAPER
    from wdm_gb.results.exports._ddpc import Submitter, write_ddpc
    from wdm_gb.results.exports._exportable import exportable
    from wdm_gb.results.exports._ldc import write_ldc
    from wdm_gb.results.exports._lisacattools import write_lisacattools

    found = exportable(path, least, with_draws=kind != "ldc")
    epoch = {"ldc": 0.0, "ddpc": MOJITO_EPOCH}.get(kind, found.observation["t0"])
    sources = found.at(epoch, progress or (lambda *_: None))
    if kind == "ldc":
        about = {"author": author, "e-mail": email, "challenge": challenge, "dataset": dataset}
        return write_ldc(target, sources, about)
    if kind == "ddpc":
        contact = email or author
        by = Submitter(run_name, codename, run_version, contact, dataset, data_link, code_link)
        return write_ddpc(target, sources, by, found.observation | {"window_alpha": 2 * END_TAPER})
    return write_lisacattools(target, sources, found.observation["duration"])
