"""Tell a command's user, once, that kernels are being compiled; any of its workers may be first."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import NamedTemporaryFile

_UNTOLD = "WDM_GB_UNTOLD"
"""Names a file that the workers inherit. Whoever removes it does the telling."""


@contextmanager
def telling_of_compilation() -> Iterator[None]:
    """Within this, the first `tell_of_compilation` of this process or its new workers prints."""
    with suppress(OSError), NamedTemporaryFile(prefix="wdm_gb-", delete=False) as file:
        os.environ[_UNTOLD] = file.name
    try:
        yield
    finally:
        if name := os.environ.pop(_UNTOLD, ""):
            Path(name).unlink(missing_ok=True)


def tell_of_compilation() -> None:
    """Print the note if it is wanted, and nobody has yet."""
    with suppress(KeyError, OSError):
        Path(os.environ[_UNTOLD]).unlink()
        print("note: compiling, for a minute or two; later runs will not need to", file=sys.stderr)
