"""Put the table, the plots and Bokeh itself into one file."""

import base64
import html
import json
from pathlib import Path
from string import Template
from typing import Any

import pandas as pd
from bokeh.embed import components
from bokeh.resources import Resources

from wdm_gb._support.errors import InputError
from wdm_gb._support.files import write_atomically
from wdm_gb.lisa.constants import ORBITAL_SPEED_OVER_C, YEAR
from wdm_gb.lisa.frames import GALACTIC_TO_ICRS
from wdm_gb.results import (
    MEANINGS,
    TEXT_COLUMNS,
    CatalogResult,
    FitResult,
    described_table,
    open_catalog,
)
from wdm_gb.results.page._plots import residual_plots, source_plots

MOST_SOURCES = 100_000
_SCRIPTS = ("coordinates.js", "catalogue.js", "details.js", "page.js")
_WORKED_OUT = "^(period|galactic_)"
"""The page derives these columns, which keeps the file small."""


def _packed(name: str, values: pd.Series) -> Any:
    """Numbers go as their bytes, and texts as a list of the distinct ones with indices into it."""
    if name in TEXT_COLUMNS:
        indices, distinct = values.factorize()
        return {"distinct": distinct.tolist(), "indices": indices.tolist()}
    return base64.b64encode(values.to_numpy("<f8").tobytes()).decode()


def _content(result: CatalogResult, table: pd.DataFrame) -> str:
    observation = result.catalog.observation
    table = table.drop(columns=table.filter(regex=_WORKED_OUT).columns)
    content = {
        "folder": str(result.path),
        "isFit": isinstance(result, FitResult),
        "size": len(table),
        "columns": {name: _packed(str(name), values) for name, values in table.items()},
        "meanings": {name: each.description for name, each in MEANINGS.items()},
        "stretches": result.unexplained[["fmin", "fmax", "snr", "cause"]]
        .dropna()
        .to_dict("records"),
        "transients": len(result.transients),
        "assumptions": observation.assumptions,
        "duration": observation.duration,
        "year": YEAR,
        "orbitalSpeed": ORBITAL_SPEED_OVER_C,
        "galacticToIcrs": GALACTIC_TO_ICRS.tolist(),
    }
    # With no "<" in it, no text of a user's can end the script that holds it.
    return json.dumps(content, separators=(",", ":")).replace("<", "\\u003c")


def _asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def browse(folder: str | Path) -> Path:
    """Write catalog.html: a sky map, the amplitudes, a table and the residual, all linked.

    The page is one file, which opens from disk with no server and no network.

    Args:
        folder: a search, sampled or not, or a fit.

    Returns:
        The page, which is in that folder.
    """
    table = described_table((result := open_catalog(Path(folder))).catalog)
    if len(table) > MOST_SOURCES:
        raise InputError(f"{folder} has {len(table):,} sources, over the limit of {MOST_SOURCES:,}")
    f0, amplitude = table[["f0", "amplitude"]].to_numpy().T
    first, places = components(source_plots(f0, amplitude, result), wrap_script=False)
    later, lower_places = components(residual_plots(f0, result), wrap_script=False)
    page = Template(_asset("page.html")).substitute(
        {**places, **lower_places},
        title=html.escape(result.path.resolve().name.encode(errors="replace").decode()),
        style=_asset("page.css"),
        content=_content(result, table),
        bokeh=Resources(mode="inline", components=["bokeh"], log_level="warn").render_js(),
        script="\n".join(map(_asset, _SCRIPTS)),
        first=first,
        later=later,
    )
    write_atomically(path := result.path / "catalog.html", page)
    return path
