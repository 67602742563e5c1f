"""What every command prints with: progress, messages and short tables."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import timedelta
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
    bar = Progress(
        *columns, console=Console(stderr=True), refresh_per_second=2, speed_estimate_period=600
    )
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
            left = bar.tasks[task].time_remaining
            guess = "" if left is None else f", about {timedelta(seconds=round(left))} left"
            bar.console.print(f"{what}: {done}/{total}{guess}")

    try:
        yield move
    finally:
        if bar.live.is_started:
            bar.stop()


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [[_printable(cell) for cell in line] for line in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip()
        )


def number(value: float | None, spec: str) -> str:
    return "-" if value is None else format(value, spec)


def flag_names(flags: str) -> str:
    return "; ".join(flag.split(": ")[0] for flag in flags.split("; "))


def note_inspirals(rows: Sequence[Mapping[str, Any]]) -> None:
    if assumed := {r["name"]: r["mass_and_distance_assume"] for r in rows if r.get("chirp_mass")}:
        print(
            f"\ncatalog.csv has a chirp mass and a distance for {len(assumed)} of the sources. "
            f"They assume {next(iter(assumed.values()))}."
        )
