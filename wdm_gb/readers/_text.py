"""Decode text files as people save them. All text input comes through here."""

import codecs
from pathlib import Path

from wdm_gb._errors import InputError, warn

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Word processors and web pages swap these in for their plain twins.
_TYPOGRAPHY = {"\ufeff": "", "\u200b": "", "\u00a0": " ", "\u202f": " ", "\u2212": "-", "\x1a": ""}


def check_file(path: Path, most_bytes: int | None = None) -> None:
    """Refuse a path that is missing, empty, a folder, or larger than `most_bytes`."""
    if not path.is_file():
        raise InputError(f"{path}: " + ("is a folder" if path.is_dir() else "no such file"))
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path}: the file is empty")
    if most_bytes is not None and size > most_bytes:
        raise InputError(f"{path}: {size:,} bytes is over the limit of {most_bytes:,} for its kind")


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = (raw[start:400:2].count(0) for start in (0, 1))
    if max(even, odd) > len(raw[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def read_text(path: Path, most_bytes: int) -> str:
    """Return the text with plain line ends, from UTF-8, -16, -32 or Windows-1252."""
    check_file(path, most_bytes)
    raw = path.read_bytes()
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
        if "\0" not in text:
            warn(f"{path} is not UTF-8, so it was read as Windows-1252")
    if "\0" in text:
        raise InputError(f"{path}: expected text, found binary data")
    for fancy, plain in _TYPOGRAPHY.items():
        text = text.replace(fancy, plain)
    return text.replace("\r\n", "\n").replace("\r", "\n")
