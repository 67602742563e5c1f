"""The content of a search's catalog.csv, which has the columns of a fit's and a few more."""

from typing import Any

from wdm_gb.fitting import DETECTION, astrophysical_columns, interval_columns
from wdm_gb.results import CONFIDENT, SEPARATOR, SearchFolder, saved_posteriors, write_rows

_DOUBTFUL = (
    "doubtful: the search's confidence is {:.2f}, so this may be a blend of two binaries, and its "
    "intervals may hold neither"
)
_LEADING = ("name", "domain", "status", "converged", "flags", "snr", "confidence", "method")


def write_catalog(folder: SearchFolder) -> list[dict[str, Any]]:
    """Write and return a row for each source that has been sampled, in the order of sources.csv."""
    record, listed = folder.record(), folder.sources().set_index("name").to_dict("index")
    shared = {"domain": record["inputs"]["domain"], "epoch": record["outcome"]["epoch"]}
    assumptions, rows = SEPARATOR.join(record["outcome"]["assumptions"]), {}
    for name, draws, checks in saved_posteriors(folder, listed):
        snr, confidence = listed[name]["snr"], listed[name]["confidence"]
        detected = checks["log_bayes_factor"] > DETECTION
        flags = "; ".join(
            filter(None, [_DOUBTFUL.format(confidence) * (confidence < CONFIDENT), checks["flags"]])
        )
        row = (
            dict.fromkeys(_LEADING) | shared | {k: None if v != v else v for k, v in checks.items()}
        )
        row |= {
            "name": name,
            "snr": snr,
            "confidence": confidence,
            "flags": flags,
            "converged": not flags,
        }
        row["status"] = "detected" if detected else "not detected"
        for key, values in draws._asdict().items():
            row |= interval_columns(key, values)
        rows[name] = (
            row
            | astrophysical_columns(draws, detected and not flags)
            | {"assumptions": assumptions}
        )
    ordered = [rows[name] for name in listed if name in rows]
    write_rows(folder.path / "catalog.csv", ordered, _LEADING)
    return ordered
