"""Start a project folder with the configs and the workflow."""

from pathlib import Path

import wdm_gb
from wdm_gb._support.errors import InputError
from wdm_gb._support.files import write_atomically

_CONTENTS = (
    "Snakefile",
    "rules/*.smk",
    "configs/*.yaml",
    "profiles/*/config.yaml",
    "report/*.rst",
    "examples/*.*",
    "benchmarks/transform.csv",
)


def init(folder: str | Path) -> list[Path]:
    """Copy the Snakefile, configs, profiles and examples into `folder`, overwriting nothing.

    Args:
        folder: the new project's; it need not exist.

    Returns:
        The files that were written.
    """
    package = Path(wdm_gb.__file__).parent
    # A wheel carries these files inside the package; a checkout has them beside it.
    origin = package / "_starter" if (package / "_starter").is_dir() else package.parent
    files = {
        Path(folder) / path.relative_to(origin): path.read_bytes()
        for pattern in _CONTENTS
        for path in sorted(origin.glob(pattern))
    }
    if edited := [
        str(path)
        for path, content in files.items()
        if path.exists() and path.read_bytes() != content
    ]:
        raise InputError(f"would overwrite {', '.join(edited)}; nothing was written")
    missing = [path for path in files if not path.exists()]
    for path in missing:
        write_atomically(path, files[path])
    return missing
