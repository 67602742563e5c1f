"""Fit users' files, and simulate such files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from wdm_gb._api.figures import plot_source
from wdm_gb._api.studies import ConfigSource, as_config
from wdm_gb._errors import InputError
from wdm_gb.config import DOMAINS, fingerprint, parse_seeds
from wdm_gb.parallel import Progress, count_workers
from wdm_gb.readers import CatalogEntry, at_epoch, is_hdf5, open_tdi, read_catalog, select
from wdm_gb.results import FitFolder, digest, file_digest, write_tdi

_DOMAIN_CHOICES = {name: [name] for name in DOMAINS} | {
    "both": list(DOMAINS[:2]),
    "all": list(DOMAINS),
}

type Catalog = str | Path | Sequence[CatalogEntry]


class FitReport(NamedTuple):
    """The rows of catalog.csv, and by source the cause of any failure."""

    folder: Path
    rows: list[dict[str, Any]]
    failures: dict[str, str]


def _entries(catalog: Catalog) -> Sequence[CatalogEntry]:
    if not catalog:
        raise InputError("catalog: is empty")
    return read_catalog(catalog) if isinstance(catalog, str | Path) else catalog


def fit(
    data: str | Path,
    out: str | Path,
    *,
    catalog: Catalog | None = None,
    sources: Sequence[str] | None = None,
    tdi: float | None = None,
    orbits: str | Path | None = None,
    noise: str | Path | None = None,
    domain: str | None = None,
    config: ConfigSource = None,
    dataset: str | None = None,
    epoch: float | None = None,
    laser_frequency: float | None = None,
    replace: bool = False,
    plots: bool = True,
    progress: Progress | None = None,
    workers: int | None = None,
) -> FitReport:
    """Infer the listed sources of a TDI file; the arguments are those of `wdm-gb fit`.

    A source that cannot be fitted is reported in `failures`, and the others go on.
    """
    settings, path, folder = as_config(config), Path(data), FitFolder(Path(out))
    if domain is not None:
        if domain.lower() not in _DOMAIN_CHOICES:
            raise InputError(f"--domain: expected {', '.join(_DOMAIN_CHOICES)}, got {domain!r}")
        settings = settings.model_copy(update={"domains": _DOMAIN_CHOICES[domain.lower()]})
    workers, series = count_workers(workers), open_tdi(path, dataset)
    if catalog is None and not is_hdf5(path):
        raise InputError(f"{path} holds no catalogue: give one with --catalog")
    entries = _entries(path if catalog is None else catalog)

    from threadpoolctl import threadpool_limits

    from wdm_gb.conditioning import describe_dataset
    from wdm_gb.fitting import fit_sources, tabulate
    from wdm_gb.parallel import prepare_jax

    entries = at_epoch(entries, epoch)
    wanted = select(entries, [sources] if isinstance(sources, str) else sources)
    described = describe_dataset(series, settings, tdi, orbits, noise, laser_frequency)
    inputs = described.choices | {
        **{role: file_digest(file) for role, file in described.files.items()},
        "dataset": dataset,
        "units": described.series.scale,
        "catalog": digest(repr(entries).encode()),
        "config": fingerprint(settings.model_copy(update={"domains": []})),
    }
    done: list[str] = []

    def finished(name: str) -> None:
        if plots:
            plot_source(folder.result(name, DOMAINS[0]).parent)
        done.append(name)
        if progress:
            progress(len(done), len(wanted))

    prepare_jax()
    # The matrices are small, so more threads only cost time and reproducibility.
    with folder.claimed(inputs, replace), threadpool_limits(1):
        failures = fit_sources(described, entries, wanted, settings, folder, workers, finished)
        return FitReport(folder.path, tabulate(folder, entries, failures), failures)


def simulate(
    out: str | Path,
    config: ConfigSource = None,
    *,
    seed: int | None = None,
    catalog: Catalog | None = None,
    noise: bool = True,
    replace: bool = False,
) -> list[CatalogEntry]:
    """Write a TDI file with the catalogue's sources, or else the config's, and return them."""
    settings, path = as_config(config, seed), Path(out)
    if path.exists() and not replace:
        raise InputError(f"{path} exists: choose another --out, or add --replace")
    entries = None if catalog is None else _entries(catalog)

    from wdm_gb.study import simulate_series

    seed = parse_seeds(settings.seeds)[0]
    series, injected = simulate_series(settings, seed, entries, noise)
    write_tdi(path, series, injected, as_config(settings, seed))
    return list(injected)
