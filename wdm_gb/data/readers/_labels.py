"""Column labels as people write them: a name, and perhaps a unit, as in `RA_deg` or `f0 [mHz]`."""

import math
import re
from typing import NamedTuple

from wdm_gb._support.errors import InputError
from wdm_gb.lisa.constants import DAY, HOUR, KILOPARSEC, YEAR

_DEGREE = math.pi / 180


def _spelled(*units: tuple[str, float]) -> dict[str, float]:
    return {word: factor for words, factor in units for word in words.split()}


_ANGLE = _spelled(
    ("rad radian radians", 1.0),
    ("deg degree degrees °", _DEGREE),
    ("arcmin", _DEGREE / 60),
    ("arcsec", _DEGREE / 3600),
    ("mas", _DEGREE / 3.6e6),
    # These say how the cells are written, and the cells themselves show it too.
    ("hms h:m:s hh:mm:ss dms d:m:s dd:mm:ss j2000 icrs", 1.0),
)
UNITS = {
    "frequency": _spelled(("hz 1/s", 1.0), ("mhz", 1e-3), ("uhz μhz", 1e-6), ("nhz", 1e-9)),
    "drift": _spelled(("hz/s hz^2 hz2 hz² s^-2 1/s^2", 1.0), ("mhz/s", 1e-3), ("hz/yr", 1 / YEAR)),
    "curvature": _spelled(("hz/s^2 hz/s2 hz/s² hz^3 hz3 hz³ s^-3 1/s^3", 1.0)),
    "time": _spelled(
        ("s sec second seconds", 1.0),
        ("ms", 1e-3),
        ("min mins minute minutes", 60.0),
        ("h hr hrs hour hours", HOUR),
        ("d day days", DAY),
        ("yr year years", YEAR),
    ),
    "angle": _ANGLE,
    "right ascension": _ANGLE | _spelled(("h hr hour hours", 15 * _DEGREE)),
    "distance": _spelled(("kpc", 1.0), ("pc", 1e-3), ("mpc", 1e3), ("m", 1 / KILOPARSEC)),
    "mass": _spelled(("msun msol m_sun m☉ solmass", 1.0)),
    "number": _spelled(("1 strain dimensionless 1/hz hz^-1 s/s", 1.0)),
    # Data in Hz keep their values here; --laser-frequency converts them.
    "tdi": _spelled(("1 strain dimensionless hz", 1.0)),
    "text": {},
}
"""By quantity, the factor to SI and radians, or to kiloparsecs and solar masses."""


class Column(NamedTuple):
    """A column of a user's table: where it is, how it is labelled, and the unit in the label."""

    position: int
    label: str
    unit: str = ""

    def factor(self, quantity: str, origin: object) -> float:
        """Return what converts this column's values, which measure `quantity`."""
        if self.unit and self.unit not in UNITS[quantity]:
            known = ", ".join(
                list({v: k for k, v in reversed(UNITS[quantity].items())}.values())[::-1]
            )
            raise InputError(
                f"{origin}: {self.label} has the unknown unit {self.unit!r}; use one of {known}"
            )
        return UNITS[quantity].get(self.unit, 1.0)


def simplified(label: str) -> str:
    """Return a column's name without letter case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", label.casefold())


def unit_key(text: str) -> str:
    """Return a unit as `UNITS` spells it."""
    return re.sub(r"[\s()\[\]]", "", text.casefold()).removeprefix("-")


def is_unit(key: str) -> bool:
    """Is this the unit of any quantity?"""
    return any(key in units for units in UNITS.values())


_WEAK_UNITS = ("1", "j2000", "icrs")
"""A footnote or a frame, if the label has another unit too."""
_SCALED = re.compile(r"[x×*]\s*10|\b10+\b|\de[-+]?\d|thousand|million")


def _unit_among(remarks: list[str]) -> str:
    """Return the unit in a label's brackets. One that we do not know is kept, to be refused."""
    text = " ".join(remarks).casefold()
    if _SCALED.search(text):
        return unit_key(text)
    phrases = [p.split() for remark in remarks for p in re.split("[,;]", remark) if p.strip()]
    phrases = [words[words[0] == "in" :] or words for words in phrases]
    guesses = (unit_key(guess) for words in phrases for guess in ("".join(words), words[0]))
    if units := list(filter(is_unit, guesses)):
        return min(units, key=lambda unit: unit in _WEAK_UNITS)
    is_prose = all(len(words) > 1 for words in phrases[:1]) and not any(
        is_unit(word) or word.endswith("hz") for word in text.split()
    )
    return "" if is_prose else unit_key(remarks[0])


def split_label(label: str) -> tuple[str, str]:
    """Return a label's name and its unit, which is in brackets or is its last word."""
    name, *remarks = re.split(r"[(\[\])]", label)
    unit = _unit_among(remarks)
    if (unit in _WEAK_UNITS or not is_unit(unit)) and (
        parts := re.fullmatch(r"(.+?)(?:\s+in)?[\s_/]+([^\s_]+)", name.strip())
    ):
        # One letter or digit at the end is more likely a subscript, as in m_1 or S_h.
        suffix = unit_key(parts[2])
        if is_unit(suffix) and (len(suffix) > 1 or (suffix in "shd" and len(parts[1]) > 1)):
            name, unit = parts[1], unit if suffix in _WEAK_UNITS and unit else suffix
    return name.strip(), unit


_SEXAGESIMAL = re.compile(
    r"([-+]?)\s*(\d{1,3})\s*([:hd°º\s])\s*(\d{1,2}(?:[.,]\d*)?)"
    r"(?:\s*[:m'′’\s]\s*(\d{1,2}(?:[.,]\d*)?)\s*(?:s|\"|″|”|'')?|\s*[m'′’])?"
)


def sexagesimal(cell: str, in_hours: bool) -> float | None:
    """Return 12:34:54.6, 12h34m54.6s or -37°37′44″ in radians, or None for any other text.

    `in_hours` decides only if the text itself has no mark of hours or degrees.
    """
    if (match := _SEXAGESIMAL.fullmatch(cell.strip().lower())) is None:
        return None
    sign, whole, mark, *parts = match.groups("0")
    minutes, seconds = (float(part.replace(",", ".")) for part in parts)
    hours = mark == "h" or (in_hours and mark not in "d°º")
    if max(minutes, seconds) > 60 or int(whole) > (24 if hours else 360):
        return None
    degrees = (int(whole) + minutes / 60 + seconds / 3600) * (15 if hours else 1)
    return math.radians(-degrees if sign == "-" else degrees)
