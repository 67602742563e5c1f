"""Choose which figures to draw from what is saved, and where they go."""

from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from wdm_gb._support.errors import InputError
from wdm_gb._support.files import write_atomically
from wdm_gb.analyses.study import summarize
from wdm_gb.data.config import DOMAINS
from wdm_gb.results.folders import (
    SEARCH_FIGURES,
    FitFolder,
    SearchFolder,
    StudyFolder,
    read_record,
    read_result,
)

_OF_SEED = ("data", "corner")
_OF_STUDY = ("pp", "jsd", "convergence")
_OF_SCORE = ("score", "coverage")
_OF_TRANSFORM = ("atoms", "gram")
_OF_TABLE = {
    "runtime": ("method", "sweep", "milliseconds"),
    "tiling": ("case", "kind", "predicted"),
    "stft": ("case", "kind", "overlap", "seconds"),
}
FIGURES = (*_OF_SEED, *_OF_STUDY, *_OF_TRANSFORM, *_OF_TABLE)


def _draw(
    name: str, stem: Path, *inputs: Any, formats: tuple[str, ...] = ("pdf", "png")
) -> list[Path]:
    """Save the figure that `plots.<name>_figure` draws; only its module is imported."""
    from wdm_gb.results.figures import save

    function: Callable[..., Any] = getattr(
        import_module(f"wdm_gb.results.figures._{name}"), f"{name}_figure"
    )
    return save(partial(function, *inputs), stem, formats)


def plot_source(fitted: FitFolder, source: str, formats: tuple[str, ...] = ("png",)) -> list[Path]:
    """Draw a fitted source's figures into its own folder."""
    results, folder = fitted.results(source), fitted.result(source, DOMAINS[0]).parent
    shown = results.get("wdm") or next(iter(results.values()))
    paths = _draw("corner", folder / "corner", results, formats=formats)
    for name in ["residual"] + ["noise"] * ("noise_estimate" in shown.groups):
        paths += _draw(name, folder / name, shown, formats=formats)
    return paths


def plot_search(folder: Path, formats: tuple[str, ...] = ("png",)) -> list[Path]:
    """Draw a search's figures into its own folder."""
    from wdm_gb.results.folders import read_saved_table

    _, arrays = SearchFolder(folder).finished()
    sources = read_saved_table(
        folder / "sources.csv", ["f0", "amplitude", "ra", "dec", "snr", "confidence"]
    )
    inputs = {"spectrum": arrays, "noise_map": arrays}
    return [
        path
        for name in SEARCH_FIGURES
        for path in _draw(name, folder / name, inputs.get(name, sources), formats=formats)
    ]


def plot_scores(
    folder: Path, names: Sequence[str], formats: tuple[str, ...] = ("png",)
) -> list[Path]:
    """Draw the score or the coverage that a folder holds."""
    return [
        path
        for name in names
        for path in _draw(
            name, folder / name, read_record(folder / f"{name}.json"), formats=formats
        )
    ]


def _plot_named(path: Path, names: Sequence[str]) -> list[Path]:
    """Draw the corner plots of some sources of a search, or all figures of those of a fit."""
    from wdm_gb.results.folders import revised_sources, saved_result

    fitted, searched, formats = FitFolder(path), SearchFolder(path), ("pdf", "png")
    held = fitted.sources() if fitted.inputs() else revised_sources(searched)["name"]
    known, paths = {name.casefold(): name for name in held}, []
    for given in names:
        if (name := known.get(given.strip().casefold())) is None:
            raise InputError(f"--source {given}: {path} has no such source")
        if fitted.inputs():
            paths += plot_source(fitted, name, formats)
        else:
            result = saved_result(searched, name)
            paths += _draw("corner", path / "corners" / name, {result.attributes["domain"]: result})
    return paths


def _summary_of(folder: Path) -> tuple[Any, dict[str, Any]]:
    from wdm_gb.results.folders import read_summary, summary_is_current

    if not summary_is_current(folder):
        summarize(folder)
    return read_summary(folder)


def _plot_study(path: Path, names: Sequence[str], seed: int | None, out: Path) -> list[Path]:
    folder, study = StudyFolder(path), path.resolve().name
    config, seeds = folder.settings(), folder.seeds()
    if config is None or not seeds:
        raise InputError(f"{path} holds no results: run `wdm-gb run CONFIG --out {path}` first")
    if seed is not None and seed not in seeds:
        raise InputError(f"--seed {seed}: {path} has no such seed")
    if not names:
        domains = set(config.domains)
        compared = ["jsd"] * (domains >= {"frequency", "wdm"} or domains > {"covariance"})
        names = ["corner"] if seed is not None else [*_OF_SEED, "pp", *compared]
    paths = []
    for name in names:
        if name in _OF_STUDY:
            paths += _draw(name, out / f"{study}_{name}", *_summary_of(path))
        else:
            shown = seeds[0] if seed is None else seed
            results = {
                domain: read_result(folder.result(shown, domain)) for domain in config.domains
            }
            suffix = "" if seed is None else f"_seed-{seed:04d}"
            inputs = results if name == "corner" else results[config.domains[0]]
            paths += _draw(name, out / f"{study}_{name}{suffix}", inputs)
    return paths


def plot(
    source: str | Path | None = None,
    out: str | Path = "figures",
    *,
    figures: Sequence[str] = (),
    seed: int | None = None,
    sources: Sequence[str] = (),
) -> list[Path]:
    """Draw figures from saved results, as PDF and PNG, and return their paths.

    Args:
        source: a study's folder; a fit's or a search's, whose figures stay there; or the CSV file
            of a "runtime", "tiling" or "stft" figure. By default every study in runs/.
        out: the folder for the figures.
        figures: any of "data", "corner", "pp", "jsd", "convergence", "atoms", "gram" and those
            three. By default the first four.
        seed: draw this seed of a study.
        sources: draw only these named sources of a fit or of a sampled search.
    """
    if sources:
        return _plot_named(Path(source or "."), [sources] if isinstance(sources, str) else sources)
    names = [name.lower() for name in ([figures] if isinstance(figures, str) else figures)]
    out = Path(out)
    if unknown := set(names) - set(FIGURES):
        raise InputError(
            f"--figure: expected {', '.join(FIGURES)}, got {', '.join(sorted(unknown))}"
        )
    paths = [
        path for name in names if name in _OF_TRANSFORM for path in _draw(name, out / f"wdm_{name}")
    ]
    for name in (name for name in names if name in _OF_TABLE):
        from wdm_gb.results.folders import read_saved_table

        if source is None:
            raise InputError(f"--figure {name}: give the CSV file to draw it from")
        paths += _draw(name, out / f"wdm_{name}", read_saved_table(Path(source), _OF_TABLE[name]))
    rest = [name for name in names if name in _OF_SEED + _OF_STUDY]
    if names and not rest:
        return paths
    if source is not None and (Path(source) / "search.json").exists():
        scored = [name for name in _OF_SCORE if (Path(source) / f"{name}.json").exists()]
        paths += plot_search(Path(source), ("pdf", "png"))
        return paths + plot_scores(Path(source), scored, ("pdf", "png"))
    if source is not None and (Path(source) / "fit.json").exists():
        return paths + _plot_named(Path(source), FitFolder(Path(source)).sources())
    studies = (
        [Path(source)]
        if source
        else [p for p in sorted(Path("runs").glob("*")) if StudyFolder(p).seeds()]
    )
    if seed is not None and source is None:
        studies = [path for path in studies if seed in StudyFolder(path).seeds()]
    if not studies:
        raise InputError(
            "found no such results in runs/: give a folder, or run `wdm-gb run CONFIG` first"
        )
    return paths + [path for study in studies for path in _plot_study(study, rest, seed, out)]


def write_page(folder: Path) -> Path:
    """Write summary.html: the summary beside the paper's, and each seed's convergence."""
    from wdm_gb.results.figures import summary_page

    path = folder / "summary.html"
    write_atomically(path, summary_page(folder.resolve().name, *_summary_of(folder)))
    return path
