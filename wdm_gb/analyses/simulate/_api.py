"""Simulate a TDI file, as a user would bring one."""

from pathlib import Path

from wdm_gb._support.errors import InputError
from wdm_gb.analyses.lists import CatalogSource, selected
from wdm_gb.data.config import ConfigSource, as_config, dump_config, parse_seeds
from wdm_gb.data.readers import CatalogEntry, Selection
from wdm_gb.lisa import XYZ_TO_AET
from wdm_gb.results.folders import write_tdi


def simulate(
    out: str | Path,
    config: ConfigSource = None,
    *,
    seed: int | None = None,
    catalog: CatalogSource | None = None,
    noise: bool = True,
    replace: bool = False,
) -> list[CatalogEntry]:
    """Write a TDI file, and return its sources; of a Galaxy, those above SNR 2.

    Args:
        out: the file to write: HDF5, unless its name ends in .npz or .csv.
        config: the observation, noise, gaps and source or Galaxy, as a path or from `load_config`.
        seed: the seed of all that is random; by default the config's first.
        catalog: the sources to inject in place of the config's, as a path or as entries.
        noise: add the instrument's noise.
        replace: overwrite `out` if it exists.
    """
    settings, path = as_config(config, seed), Path(out)
    if path.exists() and not replace:
        raise InputError(f"{path} exists: choose another --out, or add --replace")
    entries = None if catalog is None else selected(catalog, Selection()).entries
    seed, observation = parse_seeds(settings.seeds)[0], settings.observation

    if entries is None and settings.galaxy.abundance:
        if path.suffix.lower() in (".npz", ".csv"):
            raise InputError(f"--out {path}: a Galaxy needs HDF5, which holds its truth too")
        from threadpoolctl import threadpool_limits

        from wdm_gb.analyses.simulate._galaxy import simulate_galaxy

        # The matrices are small, so more threads only cost time and reproducibility.
        with threadpool_limits(1):
            series, entries = simulate_galaxy(settings, seed, noise)
    else:
        from wdm_gb.analyses.simulate._series import simulate_series

        series, entries = simulate_series(settings, seed, entries, noise)
    stated = {
        "tdi_generation": observation.tdi,
        "orbits": observation.orbits,
        "wdm_gb_config": dump_config(as_config(settings, seed)),
    }
    write_tdi(
        path,
        dict(zip("XYZ", XYZ_TO_AET.T @ series, strict=True)),
        0.0,
        observation.dt,
        stated,
        entries,
    )
    return list(entries)
