"""What the commands print: progress, messages and short tables."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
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
        bar.update(task, completed=done, total=total)
        bar.start()
        # A log file shows no bar until the end, so it gets a line at each tenth.
        if not bar.console.is_terminal and 0 < done < total and 10 * done % total < 10 <= total:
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
            # The warnings above the table have each flag's explanation.
            "; ".join(flag.split(": ")[0] for flag in row["flags"].split("; ")),
        )
        for row in rows
        if row["status"] != "failed"
    ]
    if lines:
        _table(header, lines)
