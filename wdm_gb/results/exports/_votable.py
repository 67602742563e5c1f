"""Write a catalogue as a VOTable, for TOPCAT, Aladin and astropy."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
from astropy.io.votable import from_table
from astropy.io.votable.tree import CooSys
from astropy.table import MaskedColumn, Table

from wdm_gb._support.files import write_atomically
from wdm_gb.results import ENDS, MEANINGS, TEXT_COLUMNS

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_EXTREMES = {"_low": "stat.min", "_high": "stat.max"}


def _column(name: str, values: pd.Series) -> MaskedColumn:
    end = next((end for end in ENDS if name.endswith(end)), "")
    description, unit, ucd = MEANINGS[name.removesuffix(end)]
    if end:
        # Tools take the columns marked as main for the position.
        description, ucd = f"{description}, {ENDS[end]}", ucd.removesuffix(";meta.main")
        ucd += f";{_EXTREMES[end]}"
    if name in TEXT_COLUMNS:
        data, mask = np.array([_NOT_IN_XML.sub(" ", text) for text in values], str), False
    else:
        # Astronomers' tools expect degrees.
        data, unit = (np.degrees(values), "deg") if unit == "rad" else (values, unit)
        data, mask = data.to_numpy(), data.isna().to_numpy()
    return MaskedColumn(
        data, name, mask, unit=unit or None, description=description, meta={"ucd": ucd}
    )


def write_votable(path: Path, table: pd.DataFrame) -> list[Path]:
    """Write the rows of `described_table`."""
    votable = from_table(Table([_column(str(name), values) for name, values in table.items()]))
    resource, written = votable.resources[0], votable.get_first_table()
    resource.coordinate_systems.append(CooSys(ID="icrs", system="ICRS"))
    written.name = "binaries"
    written.description = (
        "LISA galactic binaries, from wdm_gb. A row with quantiles has its posterior's medians, "
        "and any other its best fit. The phase is "
        "2 pi f0 t + pi fdot t**2 + pi fddot t**3/3 - phi0, with t counted from the epoch."
    )
    for field in written.fields:
        if field.name in ("ra", "dec"):
            field.ref = "icrs"
        if field.name in TEXT_COLUMNS:
            field.arraysize = "*"
    votable.to_xml(output := io.BytesIO())
    write_atomically(path, output.getvalue())
    return [path]
