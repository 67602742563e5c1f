"""Open the folders of releases 1.1 and 1.2, which kept their catalogues in the CSV tables.

They recorded no digests, so each table is held against the files from which it was made.
"""

import csv
from collections.abc import Iterable

import numpy as np
import pandas as pd

from wdm_gb.lisa import ALL_PARAMETERS, PARAMETERS
from wdm_gb.lisa.binaries import stored_binaries
from wdm_gb.model.catalog import (
    NO_MASS,
    Catalog,
    Observation,
    moved_to,
    source_names,
    template_table,
)
from wdm_gb.results.folders._recorded_folder import RecordedFolder
from wdm_gb.results.folders._search_folder import SearchFolder
from wdm_gb.results.folders._tables import read_saved_table


def whole_table(folder: RecordedFolder, name: str, columns: Iterable[str]) -> pd.DataFrame:
    """Read a table, refusing one that ends within a row."""
    table = read_saved_table(path := folder.path / name, columns)
    content = path.read_bytes()
    last = content[content.rfind(b"\n", 0, -1) + 1 :].decode(errors="replace")
    if not last.endswith(("\n", "\r")) or len(next(csv.reader([last]))) < table.shape[1]:
        raise folder.refusal(name, "is cut short")
    return table


def _numbers(folder: SearchFolder, name: str, table: pd.DataFrame) -> pd.DataFrame:
    try:
        return table.astype(float)
    except ValueError:
        raise folder.refusal(name, "has cells that are no numbers") from None


def searched_by_version_1(folder: SearchFolder, observation: Observation) -> Catalog:
    """Return the rows of sources.csv, with the unlisted sources of work/ if that is still there."""
    numbers = [*PARAMETERS, "epoch", "snr", "confidence"]
    table = whole_table(folder, "sources.csv", ["name", *numbers])
    columns = {**table, **_numbers(folder, "sources.csv", table.filter([*numbers, "fddot"]))}
    rows = moved_to(template_table([*table["name"]], columns), observation.t0)
    if not (rows.index.is_unique and np.isfinite(rows[numbers].to_numpy()).all()):
        raise folder.refusal("sources.csv")
    if not folder.work_file("found").exists():
        return Catalog(rows, observation)
    found = folder.arrays("work/found.h5")
    sources = stored_binaries(found).sources(observation.duration)
    # Release 1.1 sampled with all candidates subtracted.
    subtracted = np.isin(
        np.arange(len(found["rows"])), found.get("subtracted", np.arange(len(found["rows"])))
    )
    columns = sources.given() | {"epoch": observation.t0, "subtracted": subtracted}
    every = template_table(source_names(sources.f0), columns)
    fitted = every.iloc[found["listed"]]
    if [*rows.index] != source_names(fitted["f0"].to_numpy()):
        raise folder.refusal("sources.csv", "has lost, gained or renamed rows")
    # A spreadsheet may have rounded them; the exact values are the fitted ones.
    exact = fitted[list(ALL_PARAMETERS)].set_axis(rows.index)
    if not np.all(
        (exact - rows[exact.columns]).abs().drop(columns="phi0")
        <= 1e-4 * exact.abs().drop(columns="phi0")
    ):
        raise folder.refusal("sources.csv")
    return Catalog(
        rows.assign(**exact), observation, every[~np.isin(np.arange(len(every)), found["listed"])]
    )


def intervals_of_version_1(folder: SearchFolder, checks: pd.DataFrame) -> pd.DataFrame:
    """Return the intervals and masses of catalog.csv, which must be those of the saved draws."""
    table = whole_table(
        folder, "catalog.csv", ["name", "method", "epoch", "f0", *NO_MASS]
    ).set_index("name")
    if table["method"].to_dict() != checks["method"].to_dict() or not table.index.is_unique:
        raise folder.refusal("catalog.csv", "does not list the draws that posteriors/ holds")
    columns = table.loc[:, "f0":"distance_high"].assign(epoch=table["epoch"])
    assumed = table["mass_and_distance_assume"]
    return _numbers(folder, "catalog.csv", columns).assign(mass_and_distance_assume=assumed)
