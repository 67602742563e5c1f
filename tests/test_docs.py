"""The manual's examples run, its links lead somewhere, and its config reference is whole."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import wdm_gb
from tests.support import ROOT
from wdm_gb.config._loading import _flatten

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "(?:sh|python)")], ids=lambda p: p.stem
)
def test_examples_run(page, tmp_path):
    if "import transform_wavelet" in page.read_text():
        pytest.importorskip("WDMWaveletTransforms")
    wdm_gb.init(tmp_path)
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    for language, command in (("sh", ["sh", "-ec"]), ("python", [sys.executable, "-c"])):
        script = "\n".join(blocks(page, language))
        done = subprocess.run(
            [*command, script], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_resolve(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_reference_lists_exactly_the_config_keys():
    table = (ROOT / "docs/studies.md").read_text().split("## Config reference")[1]
    listed = {
        key
        for cell in re.findall(r"^\| (`.*?`) \|", table, re.MULTILINE)
        for key in re.findall("`(.*?)`", cell)
    }
    assert listed == {key for key, _ in _flatten(wdm_gb.load_config().model_dump())}
