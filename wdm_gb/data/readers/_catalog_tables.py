"""Find the tables of sources in a file: HDF5, NumPy, text, astropy's, a submission or GLASS's."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import h5py

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._array_table import array_table, is_numpy, numpy_columns
from wdm_gb.data.readers._astropy_table import astropy_columns, hdf5_columns, table_columns
from wdm_gb.data.readers._catalog_columns import (
    FREQUENCY_COLUMNS,
    needed_columns,
    recognise_catalog_labels,
)
from wdm_gb.data.readers._catalog_rows import CatalogRows
from wdm_gb.data.readers._ddpc_submission import ddpc_estimates, ddpc_table
from wdm_gb.data.readers._hdf5 import is_hdf5, lookup, number_attribute, open_hdf5
from wdm_gb.data.readers._ldc_submission import is_submission, submission_columns
from wdm_gb.data.readers._table import labelled
from wdm_gb.data.readers._text import unpacked
from wdm_gb.data.readers._text_table import Layout, TextFile

_MOST_TEXT_BYTES = 10_000_000_000
_RADLER = "H5LISA/GWSources/GalBinaries"
_HDF5_PLACES = ("sky/cat", "sky/vgb/cat", "sky/dgb/cat", "sky/igb/cat", _RADLER, "Binaries")
_GLASS_INJECTION = ("f0", "fdot", "latitude", "longitude", "amplitude", "iota", "psi", "phi0")
_GLASS_VERIFICATION = ("f0", "fdot", "costheta", "longitude", "m1", "m2", "cosinc", "d (kpc)")


class SourceTable(NamedTuple):
    """`stem` names rows that have no name; `size` is None if only reading all would tell."""

    origin: str
    rows: CatalogRows
    stem: str
    size: int | None = None


def _lists_sources(labels: list[str], of_stars: bool) -> bool:
    return bool(set(recognise_catalog_labels(labels)) & needed_columns(of_stars))


def _from_arrays(origin: object, tables: Sequence[Any], of_stars: bool) -> list[SourceTable]:
    """Take the first table that lists sources; if none does, the first says what it lacks."""
    columns = next((x for x in tables if _lists_sources([*x], of_stars)), tables[0])
    rows = CatalogRows(array_table(str(origin), columns), of_stars=of_stars)
    return [SourceTable(str(origin), rows, "source")]


def _hdf5_tables(path: Path, file: h5py.File, of_stars: bool) -> Iterator[SourceTable]:
    for place in _HDF5_PLACES:
        if (arrays := lookup(file, place)) is None:
            continue
        held = [arrays]
        epoch = number_attribute("epoch", arrays) or number_attribute("t_init", arrays)
        if isinstance(arrays, h5py.Group):
            arrays = {k: v for k, v in arrays.items() if isinstance(v, h5py.Dataset)}
            held = list(arrays.values())
        table = array_table(f"{path}:{place}", arrays)
        if _lists_sources([column.label for column in table.columns], of_stars):
            caveats = [
                "Radler's InitialPhase is taken as phi0, but its sign is probably the opposite"
            ]
            rows = CatalogRows(table, epoch, caveats * (place == _RADLER), of_stars)
            stem = place.removesuffix("/cat").split("/")[-1]
            yield SourceTable(table.origin, rows, stem, max(each.size for each in held))


def _glass_layout(text: TextFile, labels: Sequence[str]) -> Layout:
    if (found := text.find_numbers()) is None:
        raise InputError(
            f"{text.path}: found neither a header with columns such as name and f0, nor "
            "GLASS's rows of 8 numbers"
        )
    line, separator, cells = found
    if len(cells) > 8 and (joined := next((c for c in cells if c.count(".") > 1), None)):
        raise InputError(
            f"{text.path}, line {line}: the file has lost its line ends, so that numbers run "
            f"together (as in {joined!r}); fetch a copy with 8 numbers on each line"
        )
    if len(cells) != 8:
        raise InputError(
            f"{text.path}, line {line}: a table with no header needs GLASS's 8 columns, found "
            f"{len(cells)}"
        )
    return Layout(line, separator, labelled(labels))


def _text_table(path: Path, of_stars: bool) -> SourceTable:
    text = TextFile(path, _MOST_TEXT_BYTES)
    if is_submission("\n".join(text.head)):
        return SourceTable(
            str(path), CatalogRows(array_table(str(path), submission_columns(path))), "source"
        )
    verification = re.search(r"(?i)cos_?theta.*m1.*m2", "".join(text.head)[:10_000])
    header = None if verification else text.find_header(recognise_catalog_labels, FREQUENCY_COLUMNS)
    layout = header or _glass_layout(
        text, _GLASS_VERIFICATION if verification else _GLASS_INJECTION
    )
    return SourceTable(
        str(path),
        CatalogRows(text.table(layout), of_stars=of_stars),
        "source" if header else path.stem,
    )


@contextmanager
def source_tables(source: Any, of_stars: bool = False) -> Iterator[list[SourceTable]]:
    """Give the tables of a file, for as long as it is open, or the one table in memory."""
    if not isinstance(source, Path):
        yield _from_arrays("the table", [table_columns(source)], of_stars)
    elif detections := ddpc_table(source):
        yield _from_arrays(detections, [ddpc_estimates(detections)[0]], of_stars)
    elif is_hdf5(source):
        with open_hdf5(source) as file:
            tables = list(_hdf5_tables(source, file, of_stars))
            others = [] if tables else hdf5_columns(file)
            others = [columns for columns in others if _lists_sources([*columns], of_stars)]
            yield _from_arrays(source, others, of_stars) if others else tables
    elif is_numpy(source):
        yield _from_arrays(source, [numpy_columns(source)], of_stars)
    else:
        with unpacked(source, _MOST_TEXT_BYTES) as path:
            tables_read = astropy_columns(path)
            yield (
                _from_arrays(path, tables_read, of_stars)
                if tables_read
                else [_text_table(path, of_stars)]
            )
