"""`wdm-gb browse`: write a catalogue as a web page."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import wdm_gb


def browse(folder: Annotated[Path, Argument(metavar="DIR", help="A search or a fit.")]) -> None:
    """Write catalog.html, a page for looking through the sources."""
    page = wdm_gb.browse(folder)
    print(f"{page}: {page.stat().st_size / 1e6:.1f} MB. Open it in a browser; it needs no network.")
