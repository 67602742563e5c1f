"""Read the estimates of an LDC submission, which is YAML."""

import re
from pathlib import Path

import numpy as np
import yaml

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._text import read_text

_MOST_BYTES = 100_000_000


def is_submission(head: str) -> bool:
    """Does text that starts like this have a submission's keys?"""
    return bool(re.search(r"(?im)^(estimates|units|challenge) *:", head))


def _value_and_error(cell: str) -> tuple[float, float]:
    value, _, error = cell.partition("+/-")
    return float(value or "nan"), float(error or "nan")


def submission_columns(path: Path) -> dict[str, np.ndarray]:
    """Return the estimates as columns, whose labels carry the file's units."""
    # The base loader leaves every value as text, so that 1e-3 is read as we read it elsewhere.
    try:
        content = yaml.load(
            read_text(path, _MOST_BYTES), getattr(yaml, "CBaseLoader", yaml.BaseLoader)
        )
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML: {' '.join(str(error).split())}") from None
    sections = (
        {key.lower(): value for key, value in content.items()} if isinstance(content, dict) else {}
    )
    estimates, units = sections.get("estimates"), sections.get("units")
    if not (
        estimates and isinstance(estimates, list) and all(isinstance(e, dict) for e in estimates)
    ):
        raise InputError(f"{path}: `estimates` must be a list of sources, each with its parameters")
    columns = {}
    for key in dict.fromkeys(key for estimate in estimates for key in estimate):
        cells = [str(estimate.get(key, "")) for estimate in estimates]
        unit = units.get(key) if isinstance(units, dict) else None
        suffix = f" [{unit}]" if unit else ""
        try:
            values, errors = np.transpose([_value_and_error(cell) for cell in cells])
        except ValueError:
            values, errors = np.array(cells), np.array(np.nan)
        columns[key + suffix] = np.array(cells) if key.lower() == "name" else values
        if not np.isnan(errors).all():
            columns[f"{key}_err{suffix}"] = errors
    # LDC's readers take only numbers among the estimates, so our own keys stand beside them.
    if isinstance(names := sections.get("names"), list) and len(names) == len(estimates):
        columns["name"] = np.array(list(map(str, names)))
    if "epoch" in sections:
        try:
            columns["epoch"] = np.array(float(sections["epoch"]))
        except (ValueError, TypeError):
            raise InputError(f"{path}: `epoch` must be a number of seconds") from None
    return columns
