"""Measure the noise of a search's residual, or of any data."""

import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from wdm_gb._support.errors import InputError, InputWarning, explaining_numerical_errors, warn
from wdm_gb.data.conditioning import ConditionedData, DataOptions
from wdm_gb.data.readers import TdiSource
from wdm_gb.lisa.constants import DAY, YEAR
from wdm_gb.model.noise import Noise, noise_of_arrays
from wdm_gb.results import SearchResult, save_figure
from wdm_gb.results.folders import ResultFile, SearchFolder, open_residual, write_result, write_rows

if TYPE_CHECKING:
    from wdm_gb.model.narrow_band import Data

_LOWEST, _USUAL_RANGE, _OF_NYQUIST = 1e-4, (3e-4, 25e-3), 0.75
"""Higher up come the first null of TDI 2, and the filters that most data have near Nyquist."""
_SHORTEST, _LONGEST = 7 * DAY, 10 * YEAR
_STEEPEST = 5.0
_UNITS = {
    "readout": "m/√Hz",
    "acceleration": "m/s²/√Hz",
    "backlink_power": "m²/Hz",
    "foreground_swing": "",
    "foreground": "1/Hz",
}


class NoiseReport(NamedTuple):
    """What `noise` measured."""

    folder: Path
    table: pd.DataFrame
    """By parameter: its `median`, the `low` and `high` ends of its 90% interval, and its `unit`."""
    background: dict[str, Any]
    """Whether one was `detected`, the 95% `limit` on Ω, and the `log_bayes_factor`."""
    flags: list[str]
    noise: Noise
    """The model's posterior mean, which `search`, `sample`, `fit` and `open_data` take."""


class _Subject(NamedTuple):
    """Data, the frequencies of the binaries that they are without, and where those were sought."""

    data: ConditionedData
    subtracted: np.ndarray
    searched: tuple[float, float]


def _of_a_search(path: Path) -> _Subject:
    catalog = SearchResult(path).catalog
    rows = catalog.templates.query("subtracted")
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        data = ConditionedData(open_residual(SearchFolder(path))[0], 1.0)
    return _Subject(data, rows["f0"].to_numpy(), catalog.observation[3:5])


def _of_data(options: DataOptions) -> _Subject:
    data = ConditionedData(options.described(), options.config.gaps.taper_hours)
    if data.misreading:
        raise InputError(f"{options.series.path}: {data.misreading.flag}")
    return _Subject(data, np.zeros(0), (0.0, math.inf))


def _range(subject: _Subject, fmin: float | None, fmax: float | None) -> tuple[float, float]:
    dataset, series = subject.data.dataset, subject.data.dataset.series
    if not _SHORTEST <= dataset.duration <= _LONGEST:
        raise InputError(
            f"the data last {dataset.duration / DAY:.4g} days; the limits are 7 days and 10 years"
        )
    if subject.data.noiseless:
        raise InputError(f"{series.path}: holds no noise to measure")
    passband = series.filters.passband if series.filters else (0.0, math.inf)
    least = max(_LOWEST, subject.searched[0], passband[0])
    most = min(_USUAL_RANGE[1], _OF_NYQUIST / 2 / series.dt, subject.searched[1], passband[1])
    low = max(_USUAL_RANGE[0], least) if fmin is None else fmin
    high = most if fmax is None else fmax
    if not least <= low < high <= most:
        raise InputError(
            f"--fmin and --fmax: {low:g} … {high:g} Hz must rise and lie within {least:g} … "
            f"{most:g} Hz, where these data can be modelled"
        )
    return low, high


def _table(result: ResultFile) -> pd.DataFrame:
    rows = {
        name: [
            *np.quantile(draws, [0.5, 0.05, 0.95]),
            next((x for key, x in _UNITS.items() if name.startswith(key)), ""),
        ]
        for name, draws in result.posterior.items()
    }
    table = pd.DataFrame.from_dict(rows, "index", columns=["median", "low", "high", "unit"])
    return table.rename_axis("name")


def _slope(slope: float | str) -> float | None:
    if str(slope).strip().lower() == "free":
        return None
    try:
        if abs(value := float(slope)) <= _STEEPEST:
            return value
    except (TypeError, ValueError):
        pass
    raise InputError(f"--slope: expected free or a number within ±{_STEEPEST:g}, got {slope!r}")


def noise(
    data: "TdiSource | Data | SearchResult",
    out: str | Path | None = None,
    *,
    slope: float | str = 0.0,
    fmin: float | None = None,
    fmax: float | None = None,
    tdi: float | None = None,
    orbits: str | Path | None = None,
    dataset: str | None = None,
    laser_frequency: float | None = None,
    seed: int = 0,
    plots: bool = True,
) -> NoiseReport:
    """Sample the instrument's levels, the Galaxy's foreground and an isotropic background.

    It writes noise.nc, noise_model.csv and noise_model.png, over any that are there.

    Args:
        data: a search or its folder, whose residual is taken; or any data that `open_data` takes.
        out: the folder for the results; by default the search's, or for a file `NAME_noise`.
        slope: n in Ω(f) = Ω × (f/3 mHz)^n, or "free".
        fmin: in Hz; by default 0.3 mHz, or the lowest that was searched.
        fmax: in Hz; by default 25 mHz, three quarters of Nyquist, or the highest that was searched.
        tdi: the TDI generation of a file, 1.5 or 2.
        orbits: a file's: "equal", "keplerian" or an orbit file.
        dataset: another series of an LDC file than obs/tdi.
        laser_frequency: in Hz; data in Hz are divided by it.
        seed: that of the sampler.
        plots: draw the figure.
    """
    exponent = _slope(slope)
    given = {"tdi": tdi, "orbits": orbits, "laser_frequency": laser_frequency}
    if not 0 <= seed < 2**32:
        raise InputError(f"--seed: must lie in 0 … 2³² − 1, got {seed}")
    source: Any = data[0] if isinstance(data, list) and len(data) == 1 else data
    source = getattr(source, "path", source)
    if isinstance(source, str | Path) and Path(source).is_dir():
        if dataset is not None or any(value is not None for value in given.values()):
            raise InputError(
                "--tdi, --orbits, --dataset and --laser-frequency: a search has its own"
            )
        folder, subject = Path(out or source), _of_a_search(Path(source))
    else:
        options = DataOptions.of(source, dataset, None, **given)
        if out is None and not options.series.files:
            raise InputError("out: data in memory need a folder for their results")
        folder, subject = Path(out or f"{options.series.files[0].stem}_noise"), _of_data(options)
    low, high = _range(subject, fmin, fmax)
    folder.mkdir(parents=True, exist_ok=True)

    from wdm_gb._support.compilation import prepare_jax
    from wdm_gb.analyses.noise._cells import cells_of
    from wdm_gb.analyses.noise._posterior import noise_posterior

    prepare_jax()
    with explaining_numerical_errors("the noise model"):
        cells = cells_of(subject.data, low, high, subject.subtracted)
        result = noise_posterior(cells, subject.data.dataset, exponent, seed)
    about, table = result.attributes, _table(result)
    about |= {"fmin": low, "fmax": high, "layers_left_out": cells.bright_share}
    write_result(folder / "noise.nc", result)
    write_rows(folder / "noise_model.csv", table.reset_index().to_dict("records"))
    if plots:
        save_figure("noise_model", folder / "noise_model", result, formats=("png", "pdf"))
    for flag in (flags := [flag for flag in about["flags"].split("; ") if flag]):
        warn(flag)
    background = {
        key.removeprefix("background_"): value
        for key, value in about.items()
        if key.startswith(("background_", "log_bayes", "limit_"))
    }
    estimate = result.groups["noise_estimate"] | result.groups["noise_correlation"]
    return NoiseReport(folder, table, background, flags, noise_of_arrays(estimate, "AET"))
