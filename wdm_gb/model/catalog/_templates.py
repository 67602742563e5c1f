"""Tables of templates: the one set of parameters with which each binary is subtracted."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from wdm_gb.lisa import ALL_PARAMETERS, PARAMETERS, Parameters, source_of

SEPARATOR = " | "
"""Between the assumptions of a result."""
SOURCE_COLUMNS = (*PARAMETERS, "epoch", "snr", "confidence", "fddot", "flags", "parent")
_DEFAULTS = {"fddot": 0.0, "flags": "", "parent": "", "subtracted": True}
_TYPES: dict[str, type] = dict.fromkeys((*SOURCE_COLUMNS, "probability"), float)
_TYPES |= {key: type(default) for key, default in _DEFAULTS.items()}


def template_table(
    names: Sequence[str] = (), columns: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Return a table with every column; one that is not given gets its default, or NaN."""
    given: dict[str, Any] = _DEFAULTS | dict(columns or {})
    values = {key: np.broadcast_to(given.get(key, np.nan), len(names)) for key in _TYPES}
    return pd.DataFrame(values, pd.Index(names, dtype=str, name="name")).astype(_TYPES)


def parameters_at(templates: pd.DataFrame, epoch: float) -> Parameters:
    """Return the rows' parameters as arrays, moved to an epoch."""
    sources = source_of({name: templates[name].to_numpy(float) for name in ALL_PARAMETERS})
    seconds = epoch - templates["epoch"].to_numpy(float)
    return sources.later(seconds) if seconds.any() else sources


def moved_to(templates: pd.DataFrame, epoch: float) -> pd.DataFrame:
    """Return the same binaries, described at another epoch."""
    return templates.assign(**parameters_at(templates, epoch).given(), epoch=float(epoch))


def source_names(frequencies: np.ndarray) -> list[str]:
    """Name sources, which are in order, after their frequencies in mHz."""
    names, earlier = [], Counter[str]()
    for name in (f"GB{1e3 * f0:09.6f}" for f0 in frequencies.tolist()):
        names.append(name + "b" * earlier[name])
        earlier[name] += 1
    return names


def joined_flags(*flags: str) -> str:
    """Return some flags as one cell, without the empty ones."""
    return "; ".join(filter(None, flags))
