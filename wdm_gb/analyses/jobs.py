"""Read `--job`, by which a cluster's jobs share a command's work."""

import re

from wdm_gb._support.errors import InputError


def parse_job(text: str | None, stages: int = 0) -> tuple[int, ...] | None:
    """Return (part, parts), after the stage if the work has `stages`; both count from 0."""
    if text is None:
        return None
    stage = rf"([1-{stages}]):" if stages else ""
    if match := re.fullmatch(stage + r"(\d{1,6})/(\d{1,6})", text.strip()):
        *counted, parts = map(int, match.groups())
        if 1 <= counted[-1] <= parts:
            return *(number - 1 for number in counted), parts
    form = f"STAGE:PART/PARTS, such as 2:1/8, with a stage of 1 to {stages}"
    raise InputError(
        f"--job: expected {form if stages else 'PART/PARTS, such as 1/8'}; got {text!r}"
    )
