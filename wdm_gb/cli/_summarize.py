"""`wdm-gb summarize`: a study's headline numbers."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import wdm_gb
from wdm_gb.cli._options import Seeds
from wdm_gb.cli._terminal import print_table


def summarize(
    folder: Annotated[Path, Argument(metavar="DIR")],
    seeds: Seeds = None,
    html: Annotated[bool, Option("--html", help="Also write summary.html.")] = False,
) -> None:
    """Write a study's summary.json and seeds.csv, and print a short table."""
    _print_summary(wdm_gb.summarize(folder, seeds=seeds))
    if html:
        from wdm_gb.results import write_summary_page

        write_summary_page(folder)


def _print_summary(summary: Mapping[str, Any]) -> None:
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
    print_table(header, rows)
    if summary["jsd_bits"]:
        print()
        divergences = [
            (kind, *(f"{x:.1e}" for x in each.values()))
            for kind, each in summary["jsd_bits"].items()
        ]
        print_table(("JSD [bits]", "median", "95th percentile", "max"), divergences)
    for domain, each in summary["domains"].items():
        for seed, flags in each["flagged"].items():
            print(f"flagged: seed {seed}, {domain}: {flags}")
