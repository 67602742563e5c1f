"""Reduce a study's seeds to summary.json and seeds.csv."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import erfc

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.files import write_atomically
from wdm_gb.data.config import Config, Seeds, format_seeds, parse_seeds
from wdm_gb.results.folders import (
    FORMAT_VERSION,
    DamagedResultError,
    StudyFolder,
    read_record,
    read_saved_table,
)
from wdm_gb.results.study_summary._calibration import band_p_value, ks_p_value, pointwise_tail
from wdm_gb.results.study_summary._seed_table import EXACT_PAIRS, seed_row

_JSD_KINDS = ("shared_key", "independent_key", *EXACT_PAIRS)
_FALSE_ALARM = 0.01
"""A calibrated domain is called miscalibrated at most this often, over all its parameters."""


def _columns(table: pd.DataFrame, prefix: str, names: Sequence[str]) -> np.ndarray:
    """Return (seeds, parameters), or no columns where the study has no such statistic."""
    return table[[c for name in names if (c := f"{prefix}_{name}") in table]].to_numpy()


def _calibration(ranks: np.ndarray, names: Sequence[str]) -> dict[str, Any]:
    band = [band_p_value(column) for column in ranks.T]
    return {
        "calibrated": bool(min(band) * len(names) > _FALSE_ALARM),
        "ks_p": dict(zip(names, map(ks_p_value, ranks.T), strict=True)),
        "band_p": dict(zip(names, band, strict=True)),
        "coverage_90": dict(zip(names, np.mean(np.abs(ranks - 0.5) <= 0.45, axis=0), strict=True)),
    }


def _domain(table: pd.DataFrame, domain: str, names: Sequence[str]) -> dict[str, Any]:
    def columns(statistic: str) -> np.ndarray:
        return _columns(table, f"{domain}_{statistic}", names)

    flags = table[f"{domain}_flags"]
    summary = {
        "converged": int((flags == "").sum()),
        "flagged": {
            str(seed): text for seed, text in zip(table["seed"], flags, strict=True) if text
        },
        "max_r_hat": columns("r_hat").max(),
        "min_ess_bulk": dict(zip(names, columns("ess_bulk").min(axis=0), strict=True)),
        "divergences": int(table[f"{domain}_divergences"].sum()),
        **_calibration(columns("rank"), names),
    }
    if (scores := np.hstack([columns("z_location"), columns("z_width")])).size:
        summary["nuts_vs_exact"] = {
            "rms_z": np.sqrt(np.mean(scores**2)),
            "max_z": np.abs(scores).max(),
        }
        summary["exact_posterior"] = _calibration(columns("exact_rank"), names)
    if domain != "covariance" and (yardstick := _columns(table, "covariance_sigma", names)).size:
        ratios = np.median(columns("sigma") / yardstick, axis=0)
        summary["width_over_covariance"] = dict(zip(names, ratios, strict=True))
    if (key := f"{domain}_sky_area_90") in table:
        summary["median_sky_area_90"] = table[key].median()
    return summary


def _rounded(value: Any) -> Any:
    """Keep six digits, and write what JSON cannot hold as null."""
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, float):
        return float(f"{value:.6g}") if np.isfinite(value) else None
    return value


def _summary(table: pd.DataFrame, config: Config) -> dict[str, Any]:
    names = config.prior.free
    divergences = {kind: _columns(table, f"jsd_{kind}", names) for kind in _JSD_KINDS}
    return {
        "seeds": format_seeds(table["seed"]),
        "count": len(table),
        "parameters": names,
        "truths": config.source.draw,
        "shared_key": config.sampler.shared_key,
        "snr": dict(zip(("min", "median", "max"), table["snr"].quantile([0, 0.5, 1]), strict=True)),
        "mean_data_lost": table["data_lost"].mean(),
        "mean_snr_lost": table["snr_lost"].mean(),
        "domains": {domain: _domain(table, domain, names) for domain in config.domains},
        "jsd_bits": {
            kind: dict(
                zip(("median", "p95", "max"), np.quantile(values, [0.5, 0.95, 1]), strict=True)
            )
            for kind, values in divergences.items()
            if values.size
        },
        "simultaneous_band_tails": {
            f"{sigma}": pointwise_tail(len(table), erfc(sigma / np.sqrt(2))) for sigma in (1, 2, 3)
        },
    }


def reduce_study(
    folder: StudyFolder, seeds: Sequence[int] | None = None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the table and the summary of the given seeds, or else of all that are finished."""
    config = folder.required_settings()
    rows, unfinished = [], []
    for seed in seeds or folder.seeds():
        try:
            rows.append(seed_row(folder, seed, config))
        except DamagedResultError:
            if seeds:
                raise
            unfinished.append(seed)
    if unfinished:
        warn(
            f"left out seeds {format_seeds(unfinished)}: a result is missing or cut "
            "short; run them again"
        )
    if not rows:
        raise InputError(f"{folder.path} holds no finished seed")
    table = pd.DataFrame(rows)
    summary = {
        "format_version": FORMAT_VERSION,
        **_summary(table, config),
        "unfinished": unfinished,
    }
    return table, _rounded(summary)


def saved_summary(path: Path) -> tuple[pd.DataFrame, dict[str, Any]] | None:
    """Return seeds.csv and summary.json, if they agree and were written after every result."""
    try:
        table = read_saved_table(path / "seeds.csv", ["seed"])
        summary = read_record(path / "summary.json")
        written = [(path / name).stat().st_mtime for name in ("seeds.csv", "summary.json")]
    except (InputError, FileNotFoundError):
        return None
    # An edit makes the table newer than the summary, which is written after it.
    newest = max((each.stat().st_mtime for each in path.glob("seed-*/*.nc")), default=0)
    return (
        (table, summary)
        if newest <= written[0] <= written[1] and summary["count"] == len(table)
        else None
    )


def summarize(folder: str | Path, *, seeds: Seeds | None = None) -> dict[str, Any]:
    """Write a study's summary.json and seeds.csv, and return the summary.

    Args:
        folder: the study's results.
        seeds: such as "0-99"; by default all that are finished.
    """
    path = Path(folder)
    table, summary = reduce_study(StudyFolder(path), None if seeds is None else parse_seeds(seeds))
    write_atomically(path / "seeds.csv", table.to_csv(index=False))
    write_atomically(path / "summary.json", json.dumps(summary, indent=2, allow_nan=False) + "\n")
    return summary
