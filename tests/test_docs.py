"""The manual's examples run, its links lead somewhere, and its config reference is whole."""

import inspect
import re
import shlex
import subprocess
from importlib import import_module

import pytest

import wdm_gb
from tests.releases.interface import MODULES
from tests.support import ROOT
from wdm_gb.cli import app
from wdm_gb.data.config._loading import _flatten

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "(?:sh|python)")], ids=lambda p: p.stem
)
@pytest.mark.manual
@pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")
def test_examples_run(page, tmp_path, monkeypatch):
    if "import transform_wavelet" in page.read_text():
        pytest.importorskip("WDMWaveletTransforms")
    wdm_gb.init(tmp_path)
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "wdm-gb":
            # In this process, since a new one would spend most of its time loading libraries.
            assert not app(arguments, standalone_mode=False), line
        else:
            subprocess.run(line, shell=True, check=True)
    exec("\n".join(blocks(page, "python")), {"__name__": page.stem})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_resolve(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_reference_lists_exactly_the_config_keys():
    table = (ROOT / "docs/studies.md").read_text().split("## Config reference")[1]
    listed = {
        key
        for cell in re.findall(r"^\| (`.*?`) \|", table, re.MULTILINE)
        for key in re.findall("`(.*?)`", cell)
    }
    assert listed == {key for key, _ in _flatten(wdm_gb.load_config().model_dump())}


PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in map(import_module, MODULES)
    for name in module.__all__
}


def test_the_api_pages_have_exactly_the_public_names():
    pages = "".join(page.read_text() for page in (ROOT / "docs/api").glob("*.md"))
    assert set(re.findall(r"^::: (.*)", pages, re.MULTILINE)) == PUBLIC.keys()


def test_every_public_argument_is_documented_and_no_other():
    functions = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)} | {
        f"{name}.{member}": method
        for name, each in PUBLIC.items()
        for member, method in inspect.getmembers(each, inspect.isfunction)
        if not member.startswith("_")
    }
    for name, function in functions.items():
        section = re.search(r"^Args:\n((?: .*\n?)*)", inspect.getdoc(function), re.MULTILINE)
        documented = re.findall(r"^    \**(\w+):", section[1] if section else "", re.MULTILINE)
        assert set(documented) == inspect.signature(function).parameters.keys() - {"self"}, name
