"""What a page shows besides the sources: the noise, the residual, and what is not explained."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wdm_gb.lisa.noise import foreground_psd, instrument_psd, sky_averaged_snr
from wdm_gb.results.folders import SEPARATOR, FitFolder, SearchFolder, read_saved_table

THRESHOLD_SNR = 7.0
_STRETCH, _TRANSIENT = ["fmin", "fmax", "snr", "cause"], ["kind", "time", "snr", "fmin", "fmax"]
_POINTS_PER_SOURCE = 40


class Surroundings(NamedTuple):
    """`spectrum` has frequency, data and residual; `noise` frequency and psd. NaN is a gap."""

    spectrum: pd.DataFrame
    noise: pd.DataFrame
    stretches: pd.DataFrame
    transients: pd.DataFrame
    assumptions: list[str]

    def threshold(self, duration: float, generation: float) -> np.ndarray:
        """Return the amplitude at which an average binary has `THRESHOLD_SNR` in this noise."""
        frequency, psd = self.noise[["frequency", "psd"]].to_numpy(float).T
        usual = instrument_psd("scirdv1", generation)(frequency)
        usual = usual + foreground_psd(duration, generation)(frequency)
        snr = sky_averaged_snr(frequency, 1.0, np.nan, duration) * np.sqrt(usual[0] / psd)
        return THRESHOLD_SNR / snr


def _table(path: Path, columns: list[str]) -> pd.DataFrame:
    """A folder of release 1.1 lacks these tables, and a fit without glitches has none."""
    return (
        read_saved_table(path, columns)[columns]
        if path.is_file()
        else pd.DataFrame(columns=columns)
    )


def _of_search(folder: SearchFolder) -> Surroundings:
    outcome, arrays = folder.finished()
    return Surroundings(
        pd.DataFrame({key: arrays[f"spectrum/{key}"] for key in ("frequency", "data", "residual")}),
        pd.DataFrame({"frequency": arrays["frequency"], "psd": arrays["psd"].mean(axis=(0, 1))}),
        _table(folder.path / "unexplained.csv", _STRETCH),
        _table(folder.path / "transients.csv", _TRANSIENT),
        outcome["assumptions"],
    )


def _band_spectrum(band: dict[str, Any]) -> pd.DataFrame:
    """Average a fit's whitened bins in a few dozen steps, and end them with a row of NaN."""
    data, signal = (band[f"{key}_real"] + 1j * band[f"{key}_imag"] for key in ("data", "signal"))
    powers = {"psd": 2.0, "data": np.abs(data) ** 2, "residual": np.abs(data - signal) ** 2}
    bins = pd.DataFrame({k: np.mean(band["psd"] * x / 2, axis=0) for k, x in powers.items()})
    steps = np.arange(len(bins)) * _POINTS_PER_SOURCE // len(bins)
    means = bins.assign(frequency=band["frequency"]).groupby(steps).mean()
    return means.reindex([*means.index, -1])


def _of_fit(folder: FitFolder) -> Surroundings:
    results = [folder.best_result(name, ["band"]) for name in folder.sources()]
    bands = [_band_spectrum(each.groups["band"]) for each in results if "band" in each.groups]
    spectrum = pd.concat(bands or [pd.DataFrame(columns=["frequency", "data", "residual", "psd"])])
    glitches = _table(folder.path / "glitches.csv", ["time", "snr"]).assign(kind="glitch or merger")
    told = (each.attributes.get("assumptions", "").split(SEPARATOR) for each in results)
    return Surroundings(
        spectrum,
        spectrum[["frequency", "psd"]],
        pd.DataFrame(columns=_STRETCH),
        glitches.reindex(columns=_TRANSIENT),
        list(dict.fromkeys(text for texts in told for text in texts if text)),
    )


def read_surroundings(path: Path) -> Surroundings:
    """Return those of a search or of a fit."""
    return _of_fit(FitFolder(path)) if FitFolder(path).inputs() else _of_search(SearchFolder(path))
