"""Two columns that give one value, such as a period in days and in minutes, must agree."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._catalog_columns import FREQUENCY_COLUMNS
from wdm_gb.data.readers._table import Piece, Wanted
from wdm_gb.lisa import wrap

_MOST_ROUNDING = 0.05
"""As a share of the value; "1" and "1.4" are a contradiction more often than a rounding."""
_SAME_ANGLE, _SAME_SHARE = 1e-4, 1e-6
"""Closer values agree whatever their digits, since seconds of arc and float32 hide a rounding."""
_F0_FROM: dict[str, Callable[[Any], Any]] = {
    "orbital_frequency": lambda frequency: 2 * frequency,
    "period": lambda period: 2 / period,
}
_F0_TO = _F0_FROM | {"orbital_frequency": lambda f0: f0 / 2}


def merge_repeats(
    columns: dict[str, np.ndarray], cells: Piece, wanted: Wanted, origin: str
) -> None:
    """Fold each column `name@position` into the first of its kind, keeping the finer value."""

    def read_as(name: str, key: str) -> tuple[np.ndarray, np.ndarray]:
        """Return a column's values in the terms of another, and how far they were rounded."""
        kind, step = key.partition("@")[0], columns[f"{key}_rounding"]
        both = np.array([columns[key], columns[key] - step])
        if kind != name:
            both = _F0_TO.get(name, np.asarray)(_F0_FROM.get(kind, np.asarray)(both))
        return both[0], np.abs(both[1] - both[0])

    for key in [key for key in wanted if "@" in key]:
        if (name := key.partition("@")[0]) in FREQUENCY_COLUMNS:
            name = next(each for each in FREQUENCY_COLUMNS if each in wanted)
        (first, first_step), (other, other_step) = read_as(name, name), read_as(name, key)
        if wanted[key][1] in ("angle", "right ascension"):
            apart, allowed = wrap(first - other), first_step + other_step + _SAME_ANGLE
        else:
            allowed = np.minimum(first_step + other_step, _MOST_ROUNDING * np.abs(first))
            apart, allowed = first - other, allowed + _SAME_SHARE * np.abs(first)
        for index in np.flatnonzero(np.abs(apart) > allowed)[:1]:
            star = f" ({columns['name'][index]})" if "name" in columns else ""
            values = (f"{wanted[k][0].label} = {str(cells[k][index]).strip()}" for k in (name, key))
            raise InputError(
                f"{origin}, row {columns['row'][index]}{star}: two columns both give {name}, and "
                f"disagree: {' and '.join(values)}"
            )
        finer = np.isfinite(other) & (other_step < first_step / 2)
        finer |= np.isnan(first)
        columns[name] = np.where(finer, other, first)
        columns[f"{name}_rounding"] = np.where(finer, other_step, first_step)
        for ending in ("", "_rounding", "_err"):
            columns.pop(key + ending, None)
