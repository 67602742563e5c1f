"""Column labels as people write them: a name, and perhaps a unit, as in `RA_deg` or `f0 [mHz]`."""

import re
from functools import lru_cache
from typing import NamedTuple

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._dates import DateKind
from wdm_gb.data.readers._units import conversion, is_unit, is_usual_unit, usual_units


class Column(NamedTuple):
    """A column of a user's table: where it is, how it is labelled, and the unit in the label."""

    position: int
    label: str
    unit: str = ""
    dates: DateKind = DateKind()

    def factor(self, quantity: str, origin: object) -> float:
        """Return what converts this column's values, which measure `quantity`."""
        if (factor := conversion(self.unit, quantity) if self.unit else 1.0) is None:
            raise InputError(
                f"{origin}: {self.label} has the unknown unit {self.unit!r}; use a unit such as "
                f"{usual_units(quantity)}"
            )
        return factor


def simplified(label: str) -> str:
    """Return a column's name without letter case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", label.casefold())


def bare_unit(text: str) -> str:
    """Return a unit without its brackets or quotes. A dash stands for none."""
    return text.strip(" \t()[]\"'").strip("-")


_WEAK_UNITS = ("1", "j2000", "icrs")
"""A footnote or a frame, if the label has another unit too."""
_SCALED = re.compile(r"[x×*]\s*10|thousand|million|\b10+\b|\de[-+]?\d")
_POWER_FIRST = re.compile(r"(10(\^|\*\*)?|1e)[-+]?\d+(?!.*10)")
"""In `Pdot [1e-11 s/s]` the power is part of the unit. In `(pc x 1000)` it may be either way."""


def _unit_among(remarks: list[str]) -> str:
    """Return the unit in a label's brackets. One that we do not know is kept, to be refused."""
    text = " ".join(filter(None, map(str.strip, remarks)))
    if _SCALED.search(text.casefold()):
        return text if _POWER_FIRST.match(text) else f"scaled: {text}"
    phrases = [p.split() for remark in remarks for p in re.split("[,;]", remark) if p.strip()]
    phrases = [words[words[0].casefold() == "in" :] or words for words in phrases]
    # Among other words only the usual units count, since astropy takes "a" for a year.
    guesses = (
        guess
        for words in phrases
        for guess in (" ".join(words), words[0] * is_usual_unit(words[0]))
    )
    if units := list(filter(is_unit, map(bare_unit, guesses))):
        return min(units, key=lambda unit: unit.casefold() in _WEAK_UNITS)
    is_prose = all(len(words) > 1 for words in phrases[:1]) and not any(
        is_usual_unit(word) or word.casefold().endswith("hz") for word in text.split()
    )
    return "" if is_prose else bare_unit(next(filter(str.strip, remarks)))


@lru_cache(maxsize=4096)
def split_label(label: str) -> tuple[str, str]:
    """Return a label's name and its unit, which is in brackets or is its last word."""
    dates, label = DateKind.split(label)
    if dates.zero is not None:
        return re.split(r"[(\[]", label)[0].strip(" _") or "day count", ""
    name, *remarks = re.split(r"[(\[\])]", label)
    unit = _unit_among(remarks)
    if (unit.casefold() in _WEAK_UNITS or not is_unit(unit)) and (
        parts := re.fullmatch(r"(?i)(.+?)(?:\s+in)?[\s_/]+([^\s_]+)", name.strip())
    ):
        # One letter or digit at the end is more likely a subscript, as in m_1 or S_h.
        suffix = parts[2].casefold()
        known = is_usual_unit(suffix) or ("/" in suffix and is_unit(suffix))
        if known and (len(suffix) > 1 or (suffix in "shd" and len(parts[1]) > 1)):
            name, unit = parts[1], unit if suffix in _WEAK_UNITS and unit else suffix
    return name.strip(" _"), unit
