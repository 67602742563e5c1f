"""Decode text files as people save them. All text input comes through here."""

import codecs
import gzip
import io
import re
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wdm_gb._support.errors import InputError, warn

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Word processors and web pages swap these in for their plain twins.
_TYPOGRAPHY = {"\ufeff": "", "\u200b": "", "\u00a0": " ", "\u202f": " ", "\u2212": "-", "\x1a": ""}
_TYPOGRAPHY |= {"\uff08": "(", "\uff09": ")"}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
"""How Python's surrogateescape marks a byte that is not UTF-8."""
_PIECE = 2**22


def check_file(path: Path, most_bytes: int | None = None) -> None:
    """Refuse a path that is missing, empty, a folder, or larger than `most_bytes`."""
    if not path.is_file():
        raise InputError(f"{path}: " + ("is a folder" if path.is_dir() else "no such file"))
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path}: the file is empty")
    if most_bytes is not None and size > most_bytes:
        raise InputError(f"{path}: {size:,} bytes is over the limit of {most_bytes:,} for its kind")


@contextmanager
def unpacked(path: Path, most_bytes: int) -> Iterator[Path]:
    """Give a file as it is, or if it is gzipped, its content under the same name."""
    check_file(path)
    with path.open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    if not packed:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        try:
            with gzip.open(path) as source, (copy := Path(folder, path.name)).open("wb") as target:
                while block := source.read(_PIECE):
                    if target.write(block) and target.tell() > most_bytes:
                        raise InputError(
                            f"{path}: unpacks to over the limit of {most_bytes:,} bytes"
                        )
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"{path}: the gzip file is truncated or damaged ({error})") from None
        try:
            yield copy
        except InputError as error:
            raise InputError(str(error).replace(str(copy), str(path))) from None


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = (raw[start:400:2].count(0) for start in (0, 1))
    if max(even, odd) > len(raw[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _as_windows_1252(stray: re.Match[str]) -> str:
    return bytes([ord(stray[0]) & 0xFF]).decode("cp1252", errors="replace")


def read_lines(path: Path, most_bytes: int | None) -> Iterator[str]:
    """Yield the lines of UTF-8, -16 or -32 text, with plain line ends, a piece at a time.

    Bytes that are not UTF-8 are read as Windows-1252, one by one, so that a single stray byte
    does not garble the rest.
    """
    check_file(path, most_bytes)
    with path.open("rb") as file:
        encoding = _encoding(file.read(400))
    errors, warned = "surrogateescape" if encoding == "utf-8" else "replace", False
    with path.open(encoding=encoding, errors=errors) as stream:
        while text := "".join(stream.readlines(_PIECE)):
            if "\0" in text:
                raise InputError(f"{path}: expected text, found binary data")
            if not text.isascii() and _STRAY_BYTE.search(text):
                text = _STRAY_BYTE.sub(_as_windows_1252, text)
                if not warned:
                    warn(f"{path} has bytes that are not UTF-8; they were read as Windows-1252")
                warned = True
            for fancy, plain in _TYPOGRAPHY.items():
                text = text.replace(fancy, plain)
            yield from io.StringIO(text)


def read_text(path: Path, most_bytes: int) -> str:
    """Return the whole of what `read_lines` yields."""
    return "".join(read_lines(path, most_bytes))
