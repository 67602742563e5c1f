"""Read a global fit's submission to LISA's data processing centre, the DDPC.

It is a folder with a table of detections, files of posterior draws, and metadata in JSON.
GlobalGB and Erebor write it in slightly different ways, and both are read.
"""

import json
import re
from collections import defaultdict
from datetime import datetime
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from wdm_gb._support.errors import InputError, warn
from wdm_gb.data.readers._array_table import as_text
from wdm_gb.data.readers._catalog_entry import MOJITO_EPOCH
from wdm_gb.data.readers._dates import MISSION_ORIGIN
from wdm_gb.data.readers._hdf5 import attribute, is_hdf5, lookup, open_hdf5
from wdm_gb.data.readers._text import read_text
from wdm_gb.lisa import PARAMETERS, Parameters, source_of
from wdm_gb.lisa.frames import unit_vector

DDPC_FIELDS = {
    "amplitude": "amplitude",
    "frequency": "f0",
    "frequency_dot": "fdot",
    "initial_phase": "phi0",
    "inclination": "iota",
    "polarization": "psi",
    "right_ascension": "ra",
    "declination": "dec",
}
"""Our name for each field of the draws, in their order."""
DDPC_FDDOT = "frequency_ddot"
"""The layout has no such field, so our own draws have it as an attribute."""
DDPC_DATES = "%Y.%m.%d.%H.%M.%S"
"""How a time is written, in TCB."""
_DETECTIONS, _WAVEFORM = "sources/detection", "waveform_model_config"
_MOST_SOURCES, _MOST_DRAWS, _MOST_JSON_BYTES = 50_000, 1_000_000, 100_000_000


def ddpc_table(path: Path) -> Path | None:
    """Return the file of detections, if `path` is that file or a submission's folder."""
    if path.is_dir():
        stamps = {x: re.search(r"(?i)_gb(_.*)?\.h5$", x.name) for x in path.iterdir()}
        tables = [x for _, x in sorted((stamp[1] or "", x) for x, stamp in stamps.items() if stamp)]
        if len(tables) > 1:
            warn(f"{path} holds {len(tables)} submissions; the latest is {tables[-1].name}")
        return tables[-1] if tables else None
    if not is_hdf5(path):
        return None
    with open_hdf5(path) as file:
        return None if lookup(file, _DETECTIONS) is None else path


def _fields(held: Any, needed: tuple[str, ...], most: int, what: str) -> dict[str, np.ndarray]:
    """Return the columns of a compound dataset, or of a group with a dataset for each."""
    parts = [*held.values()] if isinstance(held, h5py.Group) else [held]
    sizes = {part.size if isinstance(part, h5py.Dataset) else 0 for part in parts}
    if len(sizes) != 1 or not (size := sizes.pop()):
        raise InputError(f"{what} is missing or empty, or its columns differ in length")
    if size > most:
        raise InputError(f"{what} has {size:,} rows, over the limit of {most:,}")
    if isinstance(held, h5py.Group):
        fields = {name.lower(): np.ravel(column[()]) for name, column in held.items()}
    else:
        table = np.ravel(held[()])
        fields = {name.lower(): table[name] for name in table.dtype.names or ()}
    if lacking := [name for name in needed if name not in fields]:
        raise InputError(f"{what} has no field {lacking[0]}")
    return fields


def _most_central(draws: Parameters) -> int:
    """Medians would make a poor template, since the angles have copies and lie on curved ridges."""
    cosine = np.cos(draws.iota)
    hands = [
        draws.amplitude
        * (1 + side * cosine) ** 2
        * np.exp(1j * (draws.phi0 + 2 * side * draws.psi))
        for side in (1, -1)
    ]
    parts = [
        draws.f0,
        draws.fdot,
        *unit_vector(draws.ra, draws.dec),
        *np.real(hands),
        *np.imag(hands),
    ]
    offsets = np.array(parts) - np.mean(parts, axis=1, keepdims=True)
    offsets /= offsets.std(axis=1, keepdims=True) + 1e-300
    precision = np.linalg.inv(offsets @ offsets.T / cosine.size + 1e-3 * np.eye(len(parts)))
    return int(np.sum(offsets * (precision @ offsets), axis=0).argmin())


def _estimate(dataset: Any, what: str, by_erebor: bool) -> list[float]:
    """Return the most probable draw, or the most central one if the file does not tell.

    Erebor's phase has GBGPU's sign, and its likelihood is that of all sources together.
    """
    fields = _fields(dataset, tuple(DDPC_FIELDS), _MOST_DRAWS, what)
    try:
        draws = source_of(
            {ours: np.asarray_chkfinite(fields[key], float) for key, ours in DDPC_FIELDS.items()}
        )
        fddot = np.broadcast_to(dataset.attrs.get(DDPC_FDDOT, 0.0), draws.f0.shape)
        height = fields.get("loglikelihood", np.nan) + np.nan_to_num(fields.get("logprior", 0.0))
    except (ValueError, TypeError):
        raise InputError(f"{what} has draws that are no finite numbers") from None
    draws = draws._replace(phi0=-draws.phi0 % (2 * np.pi)) if by_erebor else draws
    informative = not by_erebor and np.isfinite(height).all() and np.ptp(height) > 0
    index = int(np.argmax(height)) if informative else _most_central(draws)
    return [values[index] for values in draws._replace(fddot=fddot)]


def _waveform_config(path: Path, file: h5py.File) -> dict[str, Any]:
    """Erebor has it as an attribute and in a JSON of the table's name; GlobalGB in another."""
    twins = [
        x for x in (path.with_suffix(".json"), path.with_name("GB_metadata.json")) if x.is_file()
    ]
    try:
        config = attribute(_WAVEFORM, file)
        if config is None and twins:
            config = json.loads(read_text(twins[0], _MOST_JSON_BYTES)).get(_WAVEFORM)
        config = json.loads(config) if isinstance(config, str) and config[:1] == "{" else config
    except (json.JSONDecodeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: its {_WAVEFORM} is no valid JSON ({error})") from None
    return config if isinstance(config, dict) else {}


def _epoch(path: Path, config: dict[str, Any], by_erebor: bool) -> float:
    try:
        stated = (config.get("init_kwargs") or {}).get("t0", config.get("reference_time"))
        epoch = np.asarray_chkfinite(MOJITO_EPOCH if stated is None else stated, float).item()
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"{path}: the epoch in its {_WAVEFORM} is no number of seconds") from None
    if by_erebor:
        unstated = f", and states no epoch, so Mojito's is taken, {epoch} s" * (stated is None)
        warn(f"{path.name} has Erebor's layout, so the sign of its phase was reversed{unstated}")
    return epoch


def ddpc_estimates(path: Path) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Return each source's name, parameters and epoch as columns, and the detections' fields."""
    with open_hdf5(path) as file:
        what = f"{path}: {_DETECTIONS}"
        detections = _fields(lookup(file, _DETECTIONS), ("source_id",), _MOST_SOURCES, what)
        names, config = list(map(as_text, detections["source_id"])), _waveform_config(path, file)
        listed = lookup(file, "sources/posterior_files")
        files = detections.get("posterior_file", detections.get("posterior_id"))
        if isinstance(listed, h5py.Group) and all(name in listed for name in names):
            files = np.array([listed[name][()] for name in names])
    if files is None:
        raise InputError(f"{what} has no field posterior_file")
    by_erebor = "posterior_id" in detections or listed is not None or "init_kwargs" in config
    rows_in = defaultdict(list)
    for row, name in enumerate(files):
        rows_in[Path(as_text(name).replace("\\", "/"))].append(row)
    values = np.empty((len(PARAMETERS) + 1, len(names)))
    for relative, rows in rows_in.items():
        if relative.is_absolute() or ".." in relative.parts:
            raise InputError(f"{path}: the posterior file {relative} lies outside the submission")
        if not is_hdf5(held := path.parent / relative):
            raise InputError(f"{held}: a posterior file must be HDF5")
        with open_hdf5(held) as file:
            for row in rows:
                values[:, row] = _estimate(file.get(names[row]), f"{held}: {names[row]}", by_erebor)
    columns = dict(zip((*PARAMETERS, "fddot"), values, strict=True))
    columns["epoch"] = np.full(len(names), _epoch(path, config, by_erebor))
    return {"name": np.array(names), **columns}, detections


def ddpc_observation(folder: Path) -> dict[str, float]:
    """Return `t0`, `duration`, `tdi`, `fmin` and `fmax`, from a submission's metadata."""
    path = folder / "global_metadata.json"
    text = read_text(path, _MOST_JSON_BYTES)
    try:
        about = json.loads(text)
        t0, end = (
            (datetime.strptime(about[key], DDPC_DATES) - MISSION_ORIGIN).total_seconds()
            for key in ("observation_period_begin", "observation_period_end")
        )
        band, noise = (
            (about.get(key) or {}).get("kwargs") or {}
            for key in ("domain_metadata", "sensitivity_metadata")
        )
        observation = {
            "t0": t0,
            "duration": end - t0,
            "tdi": 1.5 if "1" in str(noise.get("tdi_generation"))[:4] else 2.0,
            "fmin": float(band.get("min_freq") or 1e-4),
            "fmax": float(band.get("max_freq") or 0.04),
        }
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path}: needs observation_period_begin and _end as yyyy.mm.dd.hh.mm.ss, and numbers "
            f"for any frequencies ({error})"
        ) from None
    if not 0 < observation["duration"] < 1e9:
        raise InputError(f"{path}: the observation must end after it begins, and within 30 years")
    return observation
