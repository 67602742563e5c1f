"""The rules of docs/architecture.md that import-linter's layers do not hold."""

import subprocess
import sys

import grimp

from tests.support import ROOT


def test_a_private_module_is_imported_only_within_its_folder():
    graph, trespasses = grimp.build_graph("wdm_gb", cache_dir=None), []
    for module in graph.modules:
        folder, _, name = module.rpartition(".")
        if name.startswith("_") and name != "_support":
            importers = graph.find_modules_that_directly_import(module)
            trespasses += [(each, module) for each in importers if not each.startswith(folder)]
    assert trespasses == []


def test_the_manual_names_every_folder_and_no_other():
    page = (ROOT / "docs" / "architecture.md").read_text()
    package = ROOT / "wdm_gb"
    folders = {str(each.parent.relative_to(package)) for each in package.glob("*/**/__init__.py")}
    named = {line.split("`")[1].rstrip("/") for line in page.splitlines() if "/` |" in line}
    assert named == folders
    assert sum("/" not in each for each in folders) < 10


def test_help_loads_no_numerical_library():
    code = "import sys, wdm_gb.cli; print(*{'jax', 'numba', 'pandas', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
