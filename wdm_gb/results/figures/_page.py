"""A study's summary and the convergence of each seed, as one HTML page."""

from collections.abc import Mapping
from html import escape
from typing import Any

import pandas as pd

from wdm_gb.results.figures import _published
from wdm_gb.results.figures._convergence import worst_of
from wdm_gb.results.figures._style import DOMAIN_NAMES

_STYLE = """
body { font-family: sans-serif; margin: 2em; }
table { border-collapse: collapse; }
th, td { border-bottom: 1px solid #ccc; padding: 0.25em 1em; text-align: left; }
"""


def _beside_the_paper(summary: Mapping[str, Any]) -> pd.DataFrame:
    domains = summary["domains"].values()
    rows = [("Seeds", summary["count"], "100")]
    for kind, jsd in summary["jsd_bits"].items():
        published = (
            (_published.JSD_MEDIAN, _published.JSD_P95) if kind == "shared_key" else (None, None)
        )
        for key, name, value in zip(
            ("median", "p95"), ("median", "95th percentile"), published, strict=True
        ):
            rows.append(
                (
                    f"JSD {name}, {kind.replace('_', ' ')} [bits]",
                    f"{jsd[key]:.1e}",
                    f"{value:.1e}" if value else "",
                )
            )
    highest = max(each["max_r_hat"] or float("inf") for each in domains)
    rows += [
        (
            "Smallest KS p-value",
            f"{min(min(each['ks_p'].values()) for each in domains):.2f}",
            f"≈ {_published.SMALLEST_KS_P}",
        ),
        ("Highest R-hat", f"{highest:.4f}", f"< {_published.R_HAT_LIMIT}"),
        (
            "Lowest bulk ESS",
            f"{min(min(each['min_ess_bulk'].values()) for each in domains):.0f}",
            "",
        ),
        ("Divergences", sum(each["divergences"] for each in domains), "0"),
    ]
    return pd.DataFrame(rows, columns=["", "This study", "Published (arXiv:2606.20269)"])


def summary_page(name: str, table: pd.DataFrame, summary: Mapping[str, Any]) -> str:
    """Return the page; pandas escapes the cells."""
    seeds = pd.concat({DOMAIN_NAMES[d]: worst_of(table, d) for d in summary["domains"]}, axis=1)
    seeds.insert(0, ("", "SNR"), table["snr"].round(1))
    seeds.insert(0, ("", "Seed"), table["seed"])
    parts = [
        '<!DOCTYPE html>\n<meta charset="utf-8">',
        f"<title>{escape(name)}</title>\n<style>{_STYLE}</style>",
        f"<h1>Study: {escape(name)}</h1>",
        "<h2>Summary beside the paper</h2>",
        _beside_the_paper(summary).to_html(index=False, border=0),
        "<h2>Convergence of each seed</h2>",
        seeds.to_html(index=False, border=0, float_format="{:.5g}".format),
    ]
    return "\n".join(parts) + "\n"
