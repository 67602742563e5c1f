"""Write a catalogue as a web page."""

from pathlib import Path


def browse(folder: str | Path) -> Path:
    """Write catalog.html: a sky map, the amplitudes, a table and the residual, all linked.

    The page is one file, which opens from disk with no server and no network.

    Args:
        folder: a search, sampled or not, or a fit.

    Returns:
        The page, which is in that folder.
    """
    from wdm_gb.results.page._page import write_page

    write_page(Path(folder), path := Path(folder) / "catalog.html")
    return path
