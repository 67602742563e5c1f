"""What the commands print: progress, messages and short tables."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any


def say(kind: str, message: object) -> None:
    """Print one line to standard error, with nothing in it that a terminal would obey."""
    print(f"{kind}: {_printable(str(message))}", file=sys.stderr)


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


@contextmanager
def progress_bar(what: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function that moves a bar, which appears at its first call."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns(), MofNCompleteColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), refresh_per_second=2)
    task = bar.add_task(what)

    def move(done: int, total: int) -> None:
        before = bar.tasks[task].completed
        bar.update(task, completed=done, total=total)
        bar.start()
        # A log file shows no bar until the end, so it gets a line at each tenth.
        if (
            not bar.console.is_terminal
            and 10 <= total > done
            and 10 * done // total > 10 * before // total
        ):
            bar.console.print(f"{what}: {done}/{total}")

    try:
        yield move
    finally:
        if bar.live.is_started:
            bar.stop()


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [[_printable(cell) for cell in line] for line in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip()
        )


def print_summary(summary: Mapping[str, Any]) -> None:
    """Print a study's headline numbers, and name every flagged run."""
    key = "share their random key" if summary["shared_key"] else "have independent random keys"
    print(
        f"{summary['count']} seeds, truths drawn from the {summary['truths']}; the domains {key}\n"
    )
    header = (
        "domain",
        "converged",
        "max R-hat",
        "min ESS",
        "divergences",
        "min KS p",
        "calibrated",
        "rms z to exact",
    )
    rows = [
        (
            domain,
            f"{each['converged']}/{summary['count']}",
            f"{each['max_r_hat'] or float('inf'):.4f}",
            f"{min(each['min_ess_bulk'].values()):.0f}",
            str(each["divergences"]),
            f"{min(each['ks_p'].values()):.2g}",
            "yes" if each["calibrated"] else "no",
            f"{each['nuts_vs_exact']['rms_z']:.2f}" if "nuts_vs_exact" in each else "-",
        )
        for domain, each in summary["domains"].items()
    ]
    _table(header, rows)
    if summary["jsd_bits"]:
        print()
        divergences = [
            (kind, *(f"{x:.1e}" for x in each.values()))
            for kind, each in summary["jsd_bits"].items()
        ]
        _table(("JSD [bits]", "median", "95th percentile", "max"), divergences)
    for domain, each in summary["domains"].items():
        for seed, flags in each["flagged"].items():
            print(f"flagged: seed {seed}, {domain}: {flags}")


def _flag_names(flags: str) -> str:
    return "; ".join(flag.split(": ")[0] for flag in flags.split("; "))


def _note_inspirals(rows: Sequence[Mapping[str, Any]]) -> None:
    if weighed := {r["name"]: r["mass_and_distance_assume"] for r in rows if r.get("chirp_mass")}:
        print(
            f"\ncatalog.csv has a chirp mass and a distance for {len(weighed)} of the sources. "
            f"They assume {next(iter(weighed.values()))}."
        )


def print_fit(rows: Sequence[Mapping[str, Any]]) -> None:
    """Print the main columns of catalog.csv."""
    header = (
        "source",
        "domain",
        "status",
        "SNR",
        "log B",
        "f0 [mHz]",
        "residual variance",
        "SNR lost",
        "neighbours",
        "flags",
    )
    lines = [
        (
            row["name"],
            row["domain"],
            row["status"],
            f"{row['snr']:.1f}",
            f"{row['log_bayes_factor']:.1f}",
            f"{row['f0'] * 1e3:.7f}",
            f"{row['residual_variance']:.2f}",
            f"{row['snr_lost']:.1%}",
            str(row["neighbours"]),
            # The warnings above the table have each flag's explanation.
            _flag_names(row["flags"]),
        )
        for row in rows
        if row["status"] != "failed"
    ]
    if lines:
        _table(header, lines)
    _note_inspirals(rows)


def print_search(folder: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Print how many sources were found, and the loudest."""
    from wdm_gb.results import CONFIDENT

    confident = sorted(
        (row for row in rows if row["confidence"] >= CONFIDENT), key=lambda row: -row["snr"]
    )
    print(
        f"{folder / 'sources.csv'}: {len(rows)} sources, {len(confident)} with a confidence of at "
        f"least {CONFIDENT}"
    )
    formats = {
        "name": "",
        "snr": ".1f",
        "confidence": ".3f",
        "f0": ".9g",
        "fdot": ".2e",
        "amplitude": ".2e",
        "ra": ".3f",
        "dec": ".3f",
    }
    if confident:
        print("\nThe loudest:")
        _table(
            list(formats),
            ([format(row[key], spec) for key, spec in formats.items()] for row in confident[:10]),
        )


def _span(each: Mapping[str, Any], unit: float) -> str:
    low, high = each["low"] / unit, each["high"] / unit
    return f"above {low:g}" if high > 500 else f"{low:g}-{high:g}"


def print_catalog(folder: Path, rows: Sequence[Mapping[str, Any]], named: Sequence[str]) -> None:
    """Print how the sources were sampled and what is flagged, and the named or loudest ones."""
    methods = Counter(row["method"] for row in rows)
    print(
        f"{folder / 'catalog.csv'}: {len(rows)} sources, {methods['importance']} by importance "
        f"sampling and {methods['nuts']} by NUTS"
    )
    doubtful = sum(row["flags"].startswith("doubtful") for row in rows)
    if flagged := sum(bool(row["flags"]) for row in rows):
        print(
            f"flagged: {doubtful} as doubtful by the search, and {flagged - doubtful} more by the "
            "sampler"
        )
    keys = {name.strip().casefold() for name in named}
    shown = [row for row in rows if row["name"].casefold() in keys]
    formats = {
        "snr": ".1f",
        "f0": ".9g",
        "sky_area_90": ".3g",
        "chirp_mass": ".3f",
        "distance": ".3g",
    }
    lines = [
        [row["name"], row["method"]]
        + ["-" if row[key] is None else format(row[key], spec) for key, spec in formats.items()]
        + [_flag_names(row["flags"])]
        for row in shown or sorted(rows, key=lambda row: -row["snr"])[:10]
    ]
    if lines:
        print("" if shown else "\nThe loudest:")
        units = "SNR", "f0 [Hz]", "90% area [deg²]", "chirp mass [suns]", "distance [kpc]"
        _table(("source", "method", *units, "flags"), lines)
    _note_inspirals(rows)


def _print_coverage(coverage: Mapping[str, Any]) -> None:
    def cells(each: Mapping[str, Any]) -> list[str]:
        return [str(each["sources"]), *(f"{share:.1%}" for share in each["coverage_90"].values())]

    print("\nTruths within the 90% intervals, of confident sources that overlap one by over 0.5\n")
    header = "sources", *coverage["coverage_90"]
    bands = [[_span(each, 1e-3), *cells(each)] for each in coverage["by_frequency"]]
    _table(("mHz", *header), [*bands, ["all", *cells(coverage)]])
    print()
    _table(("SNR", *header), ([_span(each, 1), *cells(each)] for each in coverage["by_snr"]))
    print(f"\nThe worst band is {_span(coverage['worst_band'], 1e-3)} mHz.")


def print_score(score: Mapping[str, Any]) -> None:
    """Print a search's score in all, by frequency, by SNR and by confidence."""

    def percent(share: float | None) -> str:
        return "-" if share is None else f"{share:.1%}"

    def counts(each: Mapping[str, Any]) -> list[str]:
        keys = (
            "listed",
            "matched",
            "purity",
            "true",
            "completeness",
            "true_above_15",
            "completeness_above_15",
        )
        return [
            percent(each[key]) if key.startswith(("purity", "complete")) else str(each[key])
            for key in keys
        ]

    print(
        f"Sources with a confidence of at least {score['min_confidence']:g}, matched at an "
        "overlap above 0.9\n"
    )
    header = ("listed", "matched", "purity")
    rows = [[_span(each, 1e-3), *counts(each)] for each in score["by_frequency"]]
    _table(
        ("mHz", *header, "true SNR > 7", "complete", "true SNR > 15", "complete"),
        [*rows, ["all", *counts(score)]],
    )
    print()
    _table(
        ("SNR", *header, "true", "complete"),
        ([_span(each, 1), *counts(each)[:5]] for each in score["by_snr"]),
    )
    print()
    rows = [
        [
            _span(each, 1),
            str(each["sources"]),
            percent(each["mean"]),
            percent(each["matched_share"]),
        ]
        for each in score["by_confidence"]
    ]
    _table(("confidence", "sources", "mean", "matched"), rows)
    if "coverage" in score:
        _print_coverage(score["coverage"])
