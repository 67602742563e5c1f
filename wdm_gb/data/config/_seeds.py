"""Lists of seeds, written as 7, 0-99 or 1,4,9."""

import re
from collections.abc import Iterable
from itertools import groupby

from wdm_gb._support.errors import InputError

MOST_SEEDS = 1_000_000
_LARGEST = 2**32 - 1


def parse_seeds(text: str | int | Iterable[int]) -> list[int]:
    """Return the sorted, distinct seeds; ranges include both ends."""
    parts = str(text).split(",") if isinstance(text, str | int) else map(str, text)
    seeds: set[int] = set()
    for part in parts:
        match = re.fullmatch(r"\s*([0-9]{1,10})\s*(?:[-–]\s*([0-9]{1,10})\s*)?", part)
        if not match:
            raise InputError(f"seeds: expected a form such as 7, 0-99 or 1,4,9, got {part!r}")
        first, last = int(match[1]), int(match[2] or match[1])
        if not first <= last <= _LARGEST:
            raise InputError(f"seeds: {part.strip()} must run upwards and end by {_LARGEST}")
        if len(seeds) + last - first >= MOST_SEEDS:
            raise InputError(f"seeds: more than the limit of {MOST_SEEDS:,}")
        seeds.update(range(first, last + 1))
    if not seeds:
        raise InputError("seeds: the list is empty")
    return sorted(seeds)


def format_seeds(seeds: Iterable[int]) -> str:
    """Return the shortest text that `parse_seeds` reads back."""
    runs = []
    for _, group in groupby(enumerate(sorted(seeds)), lambda pair: pair[1] - pair[0]):
        first, *rest = (seed for _, seed in group)
        runs.append(f"{first}-{rest[-1]}" if rest else str(first))
    return ",".join(runs)
