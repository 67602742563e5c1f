"""What `sample` has added to a search's folder: each row's posterior, and the revised rows."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.lisa import PARAMETERS, source_of
from wdm_gb.results.folders._posterior_file import SavedPosterior, names_in, read_posterior_file
from wdm_gb.results.folders._result_file import ResultFile, read_result
from wdm_gb.results.folders._search_folder import SearchFolder
from wdm_gb.results.folders._tables import joined_flags

if TYPE_CHECKING:
    import pandas as pd


def posterior_files(folder: SearchFolder) -> list[Path]:
    """A source that was named has a file of its own, which comes first and takes precedence."""
    return [p for kind in ("named", "part") for p in sorted(folder.posteriors.glob(f"{kind}-*.nc"))]


def saved_posteriors(
    folder: SearchFolder, wanted: Collection[str] | None = None
) -> Iterator[SavedPosterior]:
    """Yield each sampled source's, at the epoch of sources.csv."""
    epoch, seen = folder.finished()[0]["epoch"], set()
    for path in posterior_files(folder):
        names = names_in(path) or []
        if chosen := [
            i for i, n in enumerate(names) if n not in seen and (wanted is None or n in wanted)
        ]:
            yield from map(read_posterior_file(path).at(epoch).of, chosen)
        seen.update(names)


def _revisions(path: Path, epoch: float) -> "pd.DataFrame":
    """Return what a file of posteriors says of its rows, by name."""
    import pandas as pd

    result = read_result(path, ["sources"])
    saved = result.groups["sources"]
    columns = {"flags": saved["flags"]}
    # Earlier releases weighed no rivals.
    if "probability" in saved:
        templates = source_of({name: saved[f"template_{name}"] for name in PARAMETERS})
        templates = templates.later(epoch - result.attributes["epoch"])
        columns |= {name: getattr(templates, name) for name in PARAMETERS}
        columns |= {key: saved[key] for key in ("probability", "confidence", "snr")}
    return pd.DataFrame(columns, saved["source"].tolist())


def revised_sources(folder: SearchFolder) -> "pd.DataFrame":
    """Return sources.csv as `sample` has left it: with its flags, `probability` and new rows."""
    import pandas as pd

    epoch, table = folder.finished()[0]["epoch"], folder.sources().assign(probability=np.nan)
    parts = [_revisions(path, epoch) for path in filter(names_in, posterior_files(folder))]
    if not parts:
        return table
    revised, table = pd.concat(parts), table.set_index("name")
    revised = revised[~revised.index.duplicated()]
    of_the_search = table["flags"].reindex(revised.index, fill_value="")
    revised = revised.assign(flags=list(map(joined_flags, of_the_search, revised["flags"])))
    new = revised[~revised.index.isin(table.index)].assign(epoch=epoch, fddot=0.0, parent="")
    rising = table["f0"].cummax()
    table.update(revised)
    if len(new):
        places = np.r_[np.arange(len(table)), np.searchsorted(rising, new["f0"]) - 0.5]
        table = pd.concat([table, new]).iloc[np.argsort(places, kind="stable")]
    return table.reset_index(names="name")


def saved_result(folder: SearchFolder, name: str) -> ResultFile:
    """Return one sampled source in the form of a fit's result, with the search's best fit."""
    for _, draws, _, checks in saved_posteriors(folder, [name]):
        best = revised_sources(folder).set_index("name").loc[name].to_dict()
        about = {
            "source": name,
            "domain": folder.record()["inputs"]["domain"],
            "marked": "Template",
        }
        return ResultFile({"posterior": draws.given(), "constant_data": best}, checks | about)
    raise InputError(
        f"{name} has no posterior yet: run `wdm-gb sample {folder.path} --source {name}`"
    )
