"""Open any result in one call."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from wdm_gb._support.errors import InputError
from wdm_gb.results._catalog_result import CatalogResult
from wdm_gb.results._search_result import SearchResult

if TYPE_CHECKING:
    from wdm_gb.results._study_result import StudyResult


def open_result(path: str | Path, *, data: Any = None) -> "CatalogResult | StudyResult":
    """Open the folder of a search, a fit or a study, whichever release wrote it.

    Nothing is written or compiled, and draws are read only when they are asked for.

    Args:
        path: the folder.
        data: for a fit's `signal` and `residual`, its data as a file or a `Data`. It is needed only
            if the fit was of arrays, if the file has moved, or if fit.json does not name it.

    Raises:
        InputError: if the folder holds no result, or if one of its files is damaged or was edited.
    """
    if not holds_catalog(folder := Path(path)) and any(folder.glob("seed-*/*.nc")):
        from wdm_gb.results._study_result import StudyResult

        return StudyResult(folder)
    return open_catalog(folder, data)


def holds_catalog(folder: Path) -> bool:
    """Is it the folder of a search or of a fit?"""
    return any((folder / record).is_file() for record in ("search.json", "fit.json"))


def open_catalog(folder: Path, data: Any = None) -> CatalogResult:
    """Open a search or a fit."""
    if (folder / "fit.json").is_file():
        from wdm_gb.results._fit_result import FitResult

        return FitResult(folder, data)
    if not holds_catalog(folder):
        state = "holds no finished search and no fit" if folder.is_dir() else "is no folder"
        raise InputError(f"{folder} {state}: give the --out of `wdm-gb search` or `wdm-gb fit`")
    return SearchResult(folder)
