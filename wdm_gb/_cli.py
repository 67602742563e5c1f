"""The `wdm-gb` command: argument parsing and messages only."""

import io
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import wdm_gb
from wdm_gb._errors import InputError, InputWarning
from wdm_gb._terminal import (
    print_catalog,
    print_fit,
    print_score,
    print_search,
    print_summary,
    progress_bar,
    say,
)
from wdm_gb.parallel import collect_garbage_rarely, stop_workers

app = typer.Typer(
    help="Bayesian inference of LISA galactic binaries in the frequency and WDM domains.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Seeds = Annotated[str | None, Option(metavar="LIST", help="Such as 7, 0-99 or 1,4,9.")]
Overrides = Annotated[
    list[str] | None, Option("--set", metavar="KEY.PATH=VALUE", help="Override a config key.")
]
Workers = Annotated[int | None, Option(min=1, help="Processes to use.  [default: one a core]")]
Data = Annotated[Path, Argument(metavar="DATA", help="LDC or Mojito HDF5, NumPy or CSV.")]
Generation = Annotated[float | None, Option(metavar="1.5|2", help="The TDI generation.")]
Orbits = Annotated[str | None, Option(metavar="equal|keplerian|FILE")]
SeriesName = Annotated[str | None, Option(metavar="PATH", help="Another series of an LDC file.")]
LaserFrequency = Annotated[float | None, Option(metavar="HZ", help="Divide data in Hz by this.")]
Names = Annotated[list[str] | None, Option(metavar="NAME", help="Only this one; repeatable.")]
Lowest = Annotated[float | None, Option(metavar="HZ", help="Only sources from this f0 up.")]
Highest = Annotated[float | None, Option(metavar="HZ", help="Only sources up to this f0.")]
LeastSnr = Annotated[float | None, Option(metavar="SNR", help="Only sources at least this loud.")]
Replace = Annotated[bool, Option("--replace", help="Move aside results that have other settings.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"wdm-gb {wdm_gb.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def init(folder: Annotated[Path, Argument(metavar="DIR")]) -> None:
    """Write the configs and the Snakefile into a folder."""
    print(f"Wrote {len(wdm_gb.init(folder))} files. In {folder}, run: snakemake --cores all")


@app.command()
def run(
    config: Annotated[Path, Argument(metavar="CONFIG")],
    seeds: Seeds = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="[default: runs/<config name>]")] = None,
    overrides: Overrides = None,
    workers: Workers = None,
    replace: Replace = False,
) -> None:
    """Simulate and infer the seeds of a study; finished seeds are kept."""
    from wdm_gb._api.studies import default_folder

    settings = wdm_gb.load_config(config, overrides or ())
    with progress_bar("Seeds") as progress:
        folder = out or default_folder(config)
        report = wdm_gb.run(
            settings, folder, seeds=seeds, workers=workers, replace=replace, progress=progress
        )
    print(
        f"{report.folder}: {len(report.sampled)} seeds sampled, {len(report.reused)} "
        "already finished"
    )
    for (seed, domain), flags in report.flagged.items():
        print(f"flagged: seed {seed}, {domain}: {flags}")


@app.command()
def summarize(
    folder: Annotated[Path, Argument(metavar="DIR")],
    seeds: Seeds = None,
    html: Annotated[bool, Option("--html", help="Also write summary.html.")] = False,
) -> None:
    """Write a study's summary.json and seeds.csv, and print a short table."""
    print_summary(wdm_gb.summarize(folder, seeds=seeds))
    if html:
        from wdm_gb._api.figures import write_page

        write_page(folder)


@app.command()
def plot(
    source: Annotated[
        Path | None,
        Argument(
            metavar="[DIR]",
            help="A study, a fit, a search, or a figure's CSV file.  [default: all of runs/]",
        ),
    ] = None,
    seed: Annotated[int | None, Option(help="Draw this seed's corner plot.")] = None,
    figure: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="data, corner, pp, jsd, convergence, atoms, gram, runtime, tiling or stft.",
        ),
    ] = None,
    out: Annotated[Path, Option(metavar="DIR")] = Path("figures"),
    names: Annotated[
        list[str] | None, Option("--source", metavar="NAME", help="Draw this source's corner plot.")
    ] = None,
) -> None:
    """Draw figures from saved results."""
    print(*wdm_gb.plot(source, out, figures=figure or (), seed=seed, sources=names or ()), sep="\n")


@app.command()
def fit(
    data: Data,
    out: Annotated[Path, Option(metavar="DIR")],
    catalog: Annotated[
        Path | None, Option(metavar="FILE", help="[default: the data's own]")
    ] = None,
    source: Names = None,
    fmin: Lowest = None,
    fmax: Highest = None,
    min_snr: LeastSnr = None,
    tdi: Generation = None,
    orbits: Orbits = None,
    noise: Annotated[str | None, Option(metavar="scirdv1|sangria|stated|fit|FILE")] = None,
    domain: Annotated[
        str | None, Option(metavar="frequency|wdm|both|stft|covariance|all", help="[default: both]")
    ] = None,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="Priors, sampler, foreground and tiling.")
    ] = None,
    overrides: Overrides = None,
    dataset: SeriesName = None,
    epoch: Annotated[
        float | None, Option(metavar="SECONDS", help="When the catalogue's values hold.")
    ] = None,
    laser_frequency: LaserFrequency = None,
    neighbours: Annotated[bool, Option(help="Find and marginalise unlisted sources.")] = True,
    search: Annotated[
        Path | None, Option(metavar="DIR", help="Take them from this finished search.")
    ] = None,
    plots: Annotated[bool, Option(help="Draw each source's figures.")] = True,
    workers: Workers = None,
    replace: Replace = False,
) -> None:
    """Infer the listed sources of a TDI file."""
    with progress_bar("Sources") as progress:
        report = wdm_gb.fit(
            data,
            out,
            catalog=catalog,
            sources=source,
            fmin=fmin,
            fmax=fmax,
            min_snr=min_snr,
            tdi=tdi,
            orbits=orbits,
            noise=noise,
            domain=domain,
            config=wdm_gb.load_config(config, overrides or ()),
            dataset=dataset,
            epoch=epoch,
            laser_frequency=laser_frequency,
            replace=replace,
            neighbours=neighbours,
            search=search,
            plots=plots,
            workers=workers,
            progress=progress,
        )
    print_fit(report.rows)
    for name, cause in report.failures.items():
        say("error", f"source {name}: {cause}")
    raise typer.Exit(1 if report.failures else 0)


@app.command()
def search(
    data: Data,
    out: Annotated[Path, Option(metavar="DIR")],
    fmin: Annotated[float | None, Option(metavar="HZ", help="[default: 3e-4]")] = None,
    fmax: Annotated[float | None, Option(metavar="HZ", help="[default: 0.03, or Nyquist]")] = None,
    tdi: Generation = None,
    orbits: Orbits = None,
    domain: Annotated[
        str | None,
        Option(
            metavar="wdm|frequency",
            help="Noise that varies in time, or stationary.  [default: wdm]",
        ),
    ] = None,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="The taper and the glitch search.")
    ] = None,
    overrides: Overrides = None,
    dataset: SeriesName = None,
    epoch: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Report values at this time.  [default: the start]"),
    ] = None,
    laser_frequency: LaserFrequency = None,
    plots: Annotated[bool, Option(help="Draw the figures.")] = True,
    workers: Workers = None,
    job: Annotated[
        str | None,
        Option(metavar="STAGE:PART/PARTS", help="Do only this share, as a cluster's job."),
    ] = None,
    replace: Replace = False,
) -> None:
    """Find the binaries in a TDI file, with no catalogue and no noise model."""
    with progress_bar("Bands") as progress:
        report = wdm_gb.search(
            data,
            out,
            fmin=fmin,
            fmax=fmax,
            tdi=tdi,
            orbits=orbits,
            domain=domain,
            config=wdm_gb.load_config(config, overrides or ()),
            dataset=dataset,
            epoch=epoch,
            laser_frequency=laser_frequency,
            replace=replace,
            plots=plots,
            progress=progress,
            workers=workers,
            job=job,
        )
    if job is None:
        print_search(report.folder, report.rows)


@app.command()
def sample(
    folder: Annotated[Path, Argument(metavar="DIR", help="A finished search.")],
    source: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only this one, by NUTS; repeatable.")
    ] = None,
    config: Annotated[Path | None, Option(metavar="FILE", help="The sampler and its seed.")] = None,
    overrides: Overrides = None,
    workers: Workers = None,
    job: Annotated[
        str | None, Option(metavar="PART/PARTS", help="Do only this share, as a cluster's job.")
    ] = None,
    replace: Replace = False,
) -> None:
    """Give a search's sources their posteriors, and write catalog.csv."""
    with progress_bar("Sources") as progress:
        report = wdm_gb.sample(
            folder,
            sources=source,
            config=wdm_gb.load_config(config, overrides or ()),
            replace=replace,
            progress=progress,
            workers=workers,
            job=job,
        )
    if job is None:
        print_catalog(report.folder, report.rows, source or ())


@app.command()
def export(
    folder: Annotated[Path, Argument(metavar="DIR", help="A search or a fit.")],
    format: Annotated[str, Option(metavar="lisacattools|ldc")],
    out: Annotated[
        Path | None, Option(metavar="PATH", help="[default: DIR/lisacattools or DIR/ldc.yaml]")
    ] = None,
    min_confidence: Annotated[
        float | None, Option(metavar="P", help="[default: 0 for lisacattools, 0.5 for ldc]")
    ] = None,
    author: Annotated[str, Option(help="Of an LDC submission, as are the next three.")] = "",
    email: str = "",
    challenge: str = "",
    dataset: str = "",
    replace: Annotated[bool, Option("--replace", help="Overwrite --out.")] = False,
) -> None:
    """Write a catalogue in one of the community's formats."""
    about = {"author": author, "email": email, "challenge": challenge, "dataset": dataset}
    paths = wdm_gb.export(
        folder, format, out, min_confidence=min_confidence, replace=replace, **about
    )
    print(paths[0], *[f"with {len(paths) - 1} chain files beside it"] * (len(paths) > 1))


@app.command()
def score(
    folder: Annotated[Path, Argument(metavar="DIR", help="A finished search.")],
    truth: Annotated[Path, Option(metavar="FILE", help="A catalogue, or the simulated file.")],
    epoch: Annotated[
        float | None, Option(metavar="SECONDS", help="When the truth's values hold.")
    ] = None,
    min_confidence: Annotated[
        float, Option(metavar="P", help="Count sources from this confidence up.")
    ] = 0.5,
) -> None:
    """Match a search's sources to the true ones, by frequency and by SNR."""
    print_score(wdm_gb.score(folder, truth, epoch=epoch, min_confidence=min_confidence))


@app.command()
def catalog(
    file: Annotated[Path, Argument(metavar="FILE")],
    source: Names = None,
    fmin: Lowest = None,
    fmax: Highest = None,
    min_snr: LeastSnr = None,
) -> None:
    """Print a catalogue's sources as understood, in ICRS, as CSV."""
    from wdm_gb.readers import catalog_as_csv

    entries = wdm_gb.read_catalog(file, sources=source, fmin=fmin, fmax=fmax, min_snr=min_snr)
    if epochs := sorted({entry.epoch for entry in entries} - {0.0}):
        say(
            "note",
            f"these values hold at the file's epoch, t = {', '.join(map(repr, epochs[:3]))} s",
        )
    print(catalog_as_csv(entries), end="")


@app.command()
def simulate(
    out: Annotated[Path, Option(metavar="FILE", help="HDF5, unless it ends in .npz or .csv.")],
    config: Annotated[
        Path | None, Argument(metavar="[CONFIG]", help="[default: the paper's settings]")
    ] = None,
    seed: Annotated[int | None, Option(help="[default: the config's first]")] = None,
    catalog: Annotated[
        Path | None, Option(metavar="FILE", help="Inject these, not the config's source.")
    ] = None,
    overrides: Overrides = None,
    noise: Annotated[bool, Option(help="Add noise.")] = True,
    replace: Annotated[bool, Option("--replace", help="Overwrite the file.")] = False,
) -> None:
    """Write a TDI file that `fit` reads."""
    settings = wdm_gb.load_config(config, overrides or ())
    entries = wdm_gb.simulate(
        out, settings, seed=seed, catalog=catalog, noise=noise, replace=replace
    )
    observation = settings.observation
    print(
        f"{out}: TDI {observation.tdi:g}, {observation.samples:,} samples, sources: {len(entries)}"
    )


@app.command()
def sweep(
    configs: Annotated[list[Path], Argument(metavar="CONFIG...")],
    out: Annotated[Path, Option(metavar="FILE", help="The CSV file to write.")],
    seeds: Annotated[str, Option(metavar="LIST")] = "0-19",
    workers: Workers = None,
) -> None:
    """Measure each WDM tiling's error against the full covariance."""
    wdm_gb.sweep(configs, out, seeds=seeds, workers=workers)
    print(out)


def main() -> None:
    """Run a command, with bad input as one line and no traceback."""
    shown = set()

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        # Libraries' warnings are for their developers; `python -W` brings them back.
        if (category is InputWarning or sys.warnoptions) and str(message) not in shown:
            shown.add(str(message))
            say("warning", message)

    warnings.showwarning = show
    collect_garbage_rarely()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Names may be in any script, whatever the locale is.
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")
    try:
        app(prog_name="wdm-gb")
    except InputError as error:
        say("error", error)
        sys.exit(2)
    except OSError as error:
        say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        sys.exit(1)
    except MemoryError:
        say("error", "out of memory")
        sys.exit(1)
    finally:
        stop_workers()
