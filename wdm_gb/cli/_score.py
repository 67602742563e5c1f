"""`wdm-gb score`: hold a search to the truth."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import wdm_gb
from wdm_gb.cli._options import ClockOrigin
from wdm_gb.cli._terminal import number, print_table

_COUNTS = {"listed": "", "matched": "", "purity": ".1%", "true": "", "completeness": ".1%"}
_COUNTS |= {"true_above_15": "", "completeness_above_15": ".1%"}


def score(
    folder: Annotated[Path, Argument(metavar="DIR", help="A search, or a DDPC submission.")],
    truth: Annotated[Path, Option(metavar="FILE", help="A catalogue, or the simulated file.")],
    epoch: Annotated[
        str | None, Option(metavar="SECONDS|DATE", help="When the truth's values hold.")
    ] = None,
    min_confidence: Annotated[
        float, Option(metavar="P", help="Count sources from this confidence up.")
    ] = 0.5,
    orbits: Annotated[
        str | None, Option(metavar="equal|keplerian|FILE", help="For a submission.")
    ] = None,
    clock_origin: ClockOrigin = None,
) -> None:
    """Match a search's sources to the true ones, by frequency and by SNR."""
    _print_score(
        wdm_gb.score(
            folder,
            truth,
            epoch=epoch,
            min_confidence=min_confidence,
            orbits=orbits,
            clock_origin=clock_origin,
        )
    )


def _span(each: Mapping[str, Any], unit: float) -> str:
    low, high = each["low"] / unit, each["high"] / unit
    return f"above {low:g}" if high > 500 else f"{low:g}-{high:g}"


def _print_coverage(coverage: Mapping[str, Any]) -> None:
    def cells(each: Mapping[str, Any]) -> list[str]:
        return [str(each["sources"]), *(f"{share:.1%}" for share in each["coverage_90"].values())]

    print("\nTruths within the 90% intervals, of confident sources that overlap one by over 0.5\n")
    header = "sources", *coverage["coverage_90"]
    bands = [[_span(each, 1e-3), *cells(each)] for each in coverage["by_frequency"]]
    print_table(("mHz", *header), [*bands, ["all", *cells(coverage)]])
    print()
    print_table(("SNR", *header), ([_span(each, 1), *cells(each)] for each in coverage["by_snr"]))
    print(f"\nThe worst band is {_span(coverage['worst_band'], 1e-3)} mHz.")


def _print_score(score: Mapping[str, Any]) -> None:
    """Print a search's score in all, by frequency, by SNR and by confidence."""

    def percent(share: float | None) -> str:
        return number(share, ".1%")

    def counts(each: Mapping[str, Any]) -> list[str]:
        return [number(each[key], spec) for key, spec in _COUNTS.items()]

    print(
        f"Sources with a confidence of at least {score['min_confidence']:g}, matched at an "
        "overlap above 0.9\n"
    )
    header = ("listed", "matched", "purity")
    rows = [[_span(each, 1e-3), *counts(each)] for each in score["by_frequency"]]
    print_table(
        ("mHz", *header, "true SNR > 7", "complete", "true SNR > 15", "complete"),
        [*rows, ["all", *counts(score)]],
    )
    print()
    print_table(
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
    print_table(("confidence", "sources", "mean", "matched"), rows)
    print(
        f"\nGhosts above SNR 20: {score['ghosts_above_20']}. The loudest without a flag has SNR "
        f"{score['loudest_unflagged_ghost']:.0f}.\nMissed above SNR 100: "
        f"{score['missed_above_100']}. Flagged among the matched: "
        f"{percent(score['flagged_among_matched'])}."
    )
    if "coverage" in score:
        _print_coverage(score["coverage"])
