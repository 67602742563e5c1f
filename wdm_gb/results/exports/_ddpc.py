"""Write a catalogue as a global fit's submission to LISA's data processing centre, the DDPC."""

import io
import json
import re
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, timedelta
from importlib.metadata import version
from itertools import batched
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb._support.files import write_atomically
from wdm_gb.data.readers import DDPC_DATES, DDPC_FDDOT, DDPC_FIELDS, MISSION_ORIGIN
from wdm_gb.lisa.constants import DAY
from wdm_gb.results.exports._exportable import Exported

_PER_FILE = 500
_TEXT_BYTES, _LONGEST_PREFIX = 100, 21
"""The table's cells hold so many bytes, and a posterior file's path has the prefix twice."""
_DETECTION = np.dtype(
    [
        *((key, f"S{_TEXT_BYTES}") for key in ("source_id", "posterior_file", "comment")),
        ("quality_flag", "i8"),
        ("known_injection", f"S{_TEXT_BYTES}"),
        ("detection_statistic", "f8"),
    ]
)
_DRAW = np.dtype([(key, "f8") for key in (*DDPC_FIELDS, "logprior", "loglikelihood")])


class Submitter(NamedTuple):
    """What only the user knows of a submission."""

    run_name: str
    codename: str
    run_version: str
    contact: str
    dataset: str
    data_link: str
    code_link: str

    @property
    def prefix(self) -> str:
        """The start of the files' names."""
        for option, value in zip(self._fields[:3], self, strict=False):
            if not re.fullmatch(r"[A-Za-z0-9][\w.+-]*", value, re.ASCII):
                raise InputError(
                    f"--{option.replace('_', '-')}: goes into file names, so it takes only "
                    f"letters, digits and _.+-, got {value!r}"
                )
        if len(prefix := "_".join(self[:3])) > _LONGEST_PREFIX:
            raise InputError(
                f"--run-name, --codename and --run-version: {prefix} is over the limit of "
                f"{_LONGEST_PREFIX} characters, since the layout's paths hold only {_TEXT_BYTES}"
            )
        return prefix


def _write_draws(path: Path, sources: Mapping[str, Exported]) -> Path:
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        for source_id, exported in sources.items():
            source = exported.draws or exported.best
            table = np.full(max(map(np.size, source)), np.nan, _DRAW)
            for key, ours in DDPC_FIELDS.items():
                table[key] = getattr(source, ours)
            table["initial_phase"] %= 2 * np.pi
            table["logprior"] = exported.log_prior
            # With the order tracked, HDF5 sets no limit to an attribute's size.
            dataset = file.create_dataset(source_id, data=table, track_order=True)
            if np.any(source.fddot):
                dataset.attrs[DDPC_FDDOT] = source.fddot
    write_atomically(path, buffer.getvalue())
    return path


def _detection(source_id: str, posterior_file: str, source: Exported) -> tuple:
    flags = [flag.split(":")[0] for flag in source.flags.split("; ") if flag]
    comment = "; ".join([source.name, *flags]).encode()[:_TEXT_BYTES].decode(errors="ignore")
    return source_id, posterior_file, comment.encode(), bool(flags), "", source.evidence


def _source_metadata(
    by: Submitter, observation: Mapping[str, Any], detections: np.ndarray, epoch: float
) -> dict[str, Any]:
    return {
        "source_type": "GB",
        "frequency_ranges": [[observation["fmin"], observation["fmax"]]],
        "waveform_model": "jaxgb, with fddot where it matters",
        "waveform_model_code_link": by.code_link,
        "waveform_model_config": {"reference_time": epoch, "frame": "ICRS"},
        "prior_model": "isotropic in sky and orientation, and local in frequency and its drift",
        "prior_model_code_link": by.code_link,
        "prior_model_config": {},
        "detection_statistic": detections["detection_statistic"].tolist(),
        "quality_flags": detections["quality_flag"].tolist(),
        "posterior_files": [name.decode() for name in dict.fromkeys(detections["posterior_file"])],
        "comment": (
            "The detection statistic is the chance that a row is one real binary. A quality flag "
            "of 1 marks a row that failed the checks that its comment names. Where it was fitted, "
            f"each draw's fddot is in the attribute {DDPC_FDDOT}."
        ),
    }


def _global_metadata(
    by: Submitter, observation: Mapping[str, Any], stamp: str, folder: Path
) -> dict[str, Any]:
    t0, duration, dt = observation["t0"], observation["duration"], observation.get("dt")
    begin, end = (MISSION_ORIGIN + timedelta(seconds=round(t)) for t in (t0, t0 + duration))
    days, rest = divmod(round(duration), round(DAY))
    hours = (MISSION_ORIGIN + timedelta(seconds=rest)).strftime("%H.%M.%S")
    band = {"min_freq": observation["fmin"], "max_freq": observation["fmax"]}
    return {
        "global_fit_run_name": by.run_name,
        "global_fit_codename": by.codename,
        "global_fit_version": by.run_version,
        "global_fit_contact": by.contact,
        "global_fit_code_link": by.code_link,
        "input_reference": by.dataset,
        "input_data_link": by.data_link,
        "noise_model": observation.get("noise", "S(t, f), fitted to the residual's WDM pixels"),
        "noise_model_code_link": by.code_link,
        "comment": f"Written by wdm_gb {version('wdm-gb')}.",
        "submission_timestamp": stamp,
        "submission_parent_folder": folder.resolve().name,
        "searched_source_types_list": ["GB"],
        "found_source_types_list": ["GB"],
        "observation_period_begin": begin.strftime(DDPC_DATES),
        "observation_period_end": end.strftime(DDPC_DATES),
        "effective_observation_duration": f"0000.00.{days:02d}.{hours}",
        "time_step": dt,
        "number_of_time_samples": dt and round(duration / dt),
        "tdi_channels": list(observation.get("channels", "AE")),
        "window_type": "tukey",
        "window_alpha": observation["window_alpha"],
        "domain_metadata": {"kwargs": band},
        "sensitivity_metadata": {"kwargs": {"tdi_generation": observation["tdi"]}},
        "orbits_metadata": {"name_or_digest_of_file": observation.get("orbits")},
        "preprocessing_metadata": {"assumptions": observation.get("assumptions", [])},
    }


def write_ddpc(
    folder: Path, sources: Iterable[Exported], by: Submitter, observation: Mapping[str, Any]
) -> list[Path]:
    """Write the table of detections, the draws that it names, and the metadata."""
    prefix, stamp = f"{by.prefix}_GB", datetime.now(UTC).strftime("%Y-%m-%dT%H%M%S")
    rows, files, paths = list[tuple](), list[str](), list[Path]()
    for some in batched(sources, _PER_FILE):
        files.append(f"{prefix}_posteriordir/{prefix}_posteriors_{len(files):05d}_{stamp}.h5")
        by_id = {f"{i:05d}_{int(x.best.f0 * 1e6)}": x for i, x in enumerate(some, len(rows))}
        paths.append(_write_draws(folder / files[-1], by_id))
        rows += [_detection(source_id, files[-1], each) for source_id, each in by_id.items()]
    buffer, table = io.BytesIO(), folder / f"{prefix}_{stamp}.h5"
    with h5py.File(buffer, "w") as file:
        file["sources/detection"] = detections = np.array(rows, _DETECTION)
    write_atomically(table, buffer.getvalue())
    for name, content in (
        ("GB_metadata.json", _source_metadata(by, observation, detections, some[0].epoch)),
        ("global_metadata.json", _global_metadata(by, observation, stamp, folder)),
    ):
        write_atomically(folder / name, json.dumps(content, indent=2) + "\n")
        paths.append(folder / name)
    # The names carry the time, so an earlier export of this run was not overwritten.
    for pattern in (f"{prefix}_????-??-??T??????.h5", f"{prefix}_posteriordir/{prefix}_*.h5"):
        for earlier in set(folder.glob(pattern)) - {table, *paths}:
            earlier.unlink()
    return [table, *paths]
