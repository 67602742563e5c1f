"""Tables that astropy reads, such as FITS, VOTable, ECSV, IPAC and CDS, and those in memory.

Each becomes plain arrays whose labels carry their units, and is then read as any other table.
"""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._labels import bare_unit
from wdm_gb.data.readers._text import check_file, read_lines, read_text
from wdm_gb.data.readers._units import is_unit

_MOST_BYTES = 1_000_000_000
"""astropy holds a whole file in memory."""
_HEAD_LINES = 300
_TEXT_FORMATS = {
    "ecsv": r"\A# %ECSV",
    "votable": r"(?i)<(\w+:)?VOTABLE",
    "html": r"(?i)<table[\s>]",
    "cds": r"(?i)Byte-by-byte Description",
    "aastex": r"\\begin\{deluxetable",
    "latex": r"\\begin\{tabular",
    "ipac": r"(?m)\A(^\\.*\n|^\n)*(^\|.*\|\s*\n){1,4} [^|]*\n?$",
    "daophot": r"(?m)^#K .*\n(#.*\n)*#N ",
    "sextractor": r"\A#\s+1\s+\w+.*\n#\s+\d+\s+\w+",
    "rdb": r"(?m)^\d*[NS](\t\d*[NS])+$",
}
"""How the start of each looks. Tables with mere separators are left to our own reader."""
_TEX = {
    r"{}^{\prime\prime}": "arcsec",
    r"{}^{\prime}": "arcmin",
    r"^{\circ}": "°",
    r"^\circ": "°",
    r"M_{\odot}": "Msun",
    r"M_\odot": "Msun",
    r"\pm": "±",
    r"\,": " ",
}
_CDS_ANGLES = {"RA": ("RAh", "RAm", "RAs"), "Dec": ("DEd", "DEm", "DEs")}


def is_table(value: Any) -> bool:
    """Is it an astropy table or a pandas data frame? Neither package is imported to tell."""
    return hasattr(value, "colnames") or hasattr(value, "iterrows")


def _filled(column: Any) -> np.ndarray:
    """Return plain values, with NaN or empty text where they are masked."""
    mask = np.asarray(getattr(column, "mask", False))
    values = np.asarray(getattr(column, "unmasked", column))
    if values.dtype.kind == "M":
        return np.datetime_as_string(values)
    if not mask.any():
        return values
    # As text, the 19 digits of an identifier survive.
    return np.where(
        mask, *((np.nan, values) if values.dtype.kind == "f" else ("", values.astype(object)))
    )


def _astropy_columns(table: Any) -> Iterator[tuple[str, np.ndarray]]:
    for name in table.colnames:
        column = table[name]
        if hasattr(column, "icrs"):
            yield from (("ra [deg]", column.icrs.ra.deg), ("dec [deg]", column.icrs.dec.deg))
        elif hasattr(column, "jd1"):
            whole, part = _filled(column.jd1), _filled(column.jd2)
            yield f"{name} [JD {column.scale}]", whole + part
        else:
            unit = str(getattr(column, "unit", None) or "")
            yield f"{name} [{unit}]" if unit else name, _filled(column)


def _frame_columns(frame: Any) -> Iterator[tuple[str, np.ndarray]]:
    if frame.index.name is None and frame.index.inferred_type == "string":
        frame = frame.rename_axis("label")
    if frame.index.name not in (None, *frame.columns):
        frame = frame.reset_index()
    for name, column in frame.items():
        plain = isinstance(column.dtype, np.dtype) and column.dtype.kind != "O"
        yield (
            str(name),
            _filled(column.to_numpy()) if plain else column.to_numpy(object, na_value=""),
        )


def _with_whole_angles(columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The CDS splits a position into seven columns."""
    labels = {label.partition(" [")[0]: label for label in columns}
    for name, parts in _CDS_ANGLES.items():
        if {*parts[:2]} <= labels.keys():
            fields = [columns.pop(labels[part]).tolist() for part in parts if part in labels]
            angles = [":".join(map(str, each)) for each in zip(*fields, strict=True)]
            signs = columns.pop(labels["DE-"]) if name == "Dec" and "DE-" in labels else ""
            columns[name] = np.char.add(np.asarray(signs, str), angles)
    return columns


def table_columns(table: Any) -> dict[str, np.ndarray]:
    """Return by label the columns of an astropy table or a data frame."""
    columns = _astropy_columns(table) if hasattr(table, "colnames") else _frame_columns(table)
    return _with_whole_angles(dict(columns))


def _without_tex(text: str) -> str:
    for command, plain in _TEX.items():
        text = text.replace(command, plain)
    return re.sub(r"\\(math|text)\w+|[$\\{}]", "", text).strip()


def _typeset_columns(table: Any) -> dict[str, np.ndarray]:
    """A paper's table has TeX in its cells, and astropy takes its row of units for data."""
    columns = {
        _without_tex(label): np.array([_without_tex(str(cell)) for cell in values], object)
        for label, values in table_columns(table).items()
    }
    units = [bare_unit(values[0]) for values in columns.values()]
    if any(re.match(r"[-+.\d]+(?![\d/^])", unit) for unit in units) or not any(map(is_unit, units)):
        return columns
    labels = (f"{x} [{unit}]" if unit else x for x, unit in zip(columns, units, strict=True))
    return dict(zip(labels, (values[1:] for values in columns.values()), strict=True))


def _format(path: Path) -> tuple[str, dict[str, Any]] | None:
    with path.open("rb") as file:
        if file.read(9) == b"SIMPLE  =":
            return "fits", {}
    lines = read_lines(path, None)
    head = "".join(line[:1000] for line, _ in zip(lines, range(_HEAD_LINES), strict=False))
    for name, pattern in _TEXT_FORMATS.items():
        if re.search(pattern, head):
            return name, {}
    # The CDS describes the columns of its .dat files in a file beside them.
    described = rf"(?i)Byte-by-byte Description of file:.*\b{re.escape(path.name)}"
    if (readme := path.with_name("ReadMe")).is_file() and re.search(
        described, read_text(readme, _MOST_BYTES)
    ):
        return "cds", {"readme": str(readme)}
    return None


def _read(path: Path, kind: str, options: Mapping[str, Any]) -> list[Any]:
    from astropy.io import ascii, fits, votable
    from astropy.table import Table

    if kind == "fits":
        with path.open("rb") as file, fits.open(file, memmap=False) as units:
            tables = (x for x in units if isinstance(x, fits.BinTableHDU | fits.TableHDU))
            return [Table.read(each, astropy_native=True) for each in tables]
    text = read_text(path, _MOST_BYTES)
    if kind == "votable":
        if re.search(r"(?i)<(\w+:)?STREAM[^>]*href", text):
            raise ValueError("its data lie in another file, which is not opened")
        text = re.sub(r"\A\s*<\?xml[^>]*>", '<?xml version="1.0" encoding="utf-8"?>', text)
        document = votable.parse(io.BytesIO(text.encode()), verify="ignore")
        return [each.to_table(use_names_over_ids=True) for each in document.iter_tables()]
    # A ReadMe is matched by the file's name; elsewhere astropy gets text, and so opens nothing.
    source = str(path.absolute()) if options else text.splitlines()
    return [ascii.read(source, format=kind, guess=False, **options)]


def astropy_columns(path: Path) -> list[dict[str, np.ndarray]]:
    """Return the columns of each table in a file, or nothing if it has none of these formats."""
    if (found := _format(path)) is None:
        return []
    check_file(path, _MOST_BYTES)
    try:
        with warnings.catch_warnings(action="ignore"):
            columns = _typeset_columns if found[0] in ("latex", "aastex", "html") else table_columns
            tables = [columns(table) for table in _read(path, *found) if len(table)]
    except (InputError, PermissionError):
        raise
    # Each of astropy's readers has errors of its own.
    except Exception as error:
        cause = " ".join(str(error).split())[:300]
        raise InputError(f"{path}: cannot be read as {found[0].upper()}: {cause}") from None
    if not tables:
        raise InputError(f"{path}: holds no table with rows; is it cut short?")
    return tables


def hdf5_columns(file: Any) -> list[dict[str, np.ndarray]]:
    """Return the columns of each table that astropy has written at the top of an open file."""
    from astropy.io.misc.hdf5 import read_table_hdf5

    def is_a_table(held: Any) -> bool:
        return bool(
            getattr(held, "ndim", 0) == 1 and held.dtype.names and held.nbytes < _MOST_BYTES
        )

    with warnings.catch_warnings(action="ignore"):
        names = [name for name, held in file.items() if is_a_table(held)]
        return [table_columns(read_table_hdf5(file, name)) for name in names]
