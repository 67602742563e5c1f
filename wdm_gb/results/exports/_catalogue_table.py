"""A search's or a fit's sources as one table, with what each column means."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wdm_gb._support.errors import InputError
from wdm_gb.lisa.frames import to_galactic
from wdm_gb.results.folders import FitFolder, SearchFolder, read_saved_table, revised_sources


class Meaning(NamedTuple):
    """The `unit` is in the VO's spelling, and the `ucd` is the VO's word for the quantity."""

    description: str
    unit: str
    ucd: str


MEANINGS = {
    "name": Meaning("Name", "", "meta.id;meta.main"),
    "ra": Meaning("Right ascension (ICRS)", "rad", "pos.eq.ra;meta.main"),
    "dec": Meaning("Declination (ICRS)", "rad", "pos.eq.dec;meta.main"),
    "galactic_longitude": Meaning("Galactic longitude", "rad", "pos.galactic.lon"),
    "galactic_latitude": Meaning("Galactic latitude", "rad", "pos.galactic.lat"),
    "sky_area_90": Meaning("90% sky area", "deg**2", "phys.angArea"),
    "f0": Meaning("Gravitational-wave frequency", "Hz", "em.freq"),
    "period": Meaning("Orbital period", "s", "time.period"),
    "fdot": Meaning("Frequency drift", "Hz.s**-1", "arith.rate;em.freq"),
    "fddot": Meaning("Second derivative of the frequency", "Hz.s**-2", "arith.rate;em.freq"),
    "amplitude": Meaning("Strain amplitude", "", "src.var.amplitude"),
    "iota": Meaning("Inclination", "rad", "src.orbital.inclination"),
    "psi": Meaning("Polarisation angle", "rad", "pos.posAng"),
    "phi0": Meaning("Phase", "rad", "time.phase"),
    "chirp_mass": Meaning("Chirp mass", "solMass", "phys.mass"),
    "distance": Meaning("Distance", "kpc", "pos.distance"),
    "epoch": Meaning("Epoch on the data's clock", "s", "time.epoch"),
    "snr": Meaning("Signal-to-noise ratio", "", "stat.snr"),
    "confidence": Meaning("Confidence that it matches one binary", "", "stat.probability"),
    "probability": Meaning("Probability that it exists", "", "stat.probability"),
    "status": Meaning("Status", "", "meta.code"),
    "group": Meaning("Drawn jointly with the group of", "", "meta.id.assoc"),
    "parent": Meaning("In the earlier catalogue", "", "meta.id.parent"),
    "flags": Meaning("Failed checks", "", "meta.code.qual"),
    "mass_and_distance_assume": Meaning("Mass and distance assume", "", "meta.note"),
}
TEXT_COLUMNS = ("name", "status", "group", "parent", "flags", "mass_and_distance_assume")
ENDS = {"_low": "5% quantile", "_high": "95% quantile"}


def _of_fit(folder: FitFolder) -> pd.DataFrame:
    """Each source comes from the domain that models the noise best, which is its last row."""
    table = read_saved_table(folder.path / "catalog.csv", ["name", "status", "flags"])
    return table.drop_duplicates("name", keep="last")


def _of_search(folder: SearchFolder) -> pd.DataFrame:
    table = revised_sources(folder)
    if not (path := folder.path / "catalog.csv").is_file():
        return table
    sampled = read_saved_table(path, ["name"])
    parts = [sampled, table[~table["name"].isin(sampled["name"])]]
    joined = pd.concat([part for part in parts if len(part)] or [table]).set_index("name")
    return joined.loc[table["name"]].reset_index()


def catalogue_table(path: Path) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the columns of `MEANINGS` that apply, with their `ENDS`, and the observation.

    A row with a posterior has its medians, and any other its best fit.
    """
    if observation := FitFolder(path).inputs():
        table = _of_fit(FitFolder(path))
    else:
        observation = SearchFolder(path).finished()[0]
        table = _of_search(SearchFolder(path))
    known = [name + end for name in MEANINGS for end in ("", *ENDS)]
    table = table.reindex(columns=known).reset_index(drop=True)
    texts, numbers = list(TEXT_COLUMNS), table.columns.drop(list(TEXT_COLUMNS))
    table[texts] = table[texts].astype(object).fillna("").astype(str)
    try:
        table[numbers] = table[numbers].astype(float)
    except ValueError as error:
        raise InputError(f"{path}: its table of sources has been damaged: {error}") from None
    table["period"] = 2 / table["f0"]
    table["period_low"], table["period_high"] = 2 / table["f0_high"], 2 / table["f0_low"]
    # The medians of one frame are no point of the other, and a source must have one place.
    table["galactic_longitude"], table["galactic_latitude"] = to_galactic(
        *table[["ra", "dec"]].to_numpy().T
    )
    table = table.drop(columns=table.filter(regex="^galactic_.*_(low|high)").columns)
    # An interval may cross the cut of the circle, but the value itself lies on it.
    turns = table["ra"] - table["ra"] % (2 * np.pi)
    table[["ra", "ra_low", "ra_high"]] = table[["ra", "ra_low", "ra_high"]].sub(turns, axis=0)
    given = (table.notna() & (table != "")).any()
    always = [
        "name",
        "ra",
        "dec",
        "galactic_longitude",
        "galactic_latitude",
        "f0",
        "amplitude",
        "flags",
    ]
    return table.loc[:, given | table.columns.isin(always)], observation
