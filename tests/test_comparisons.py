"""No comparison in the tests or in the manual may pass whatever the values are."""

import re
import subprocess
import sys

import pytest

from tests.comparisons import assert_close, close_to
from tests.support import ROOT


@pytest.mark.parametrize("size", [1.0, 1e-22, 1e-44])
def test_a_tenth_means_a_tenth_at_any_size(size):
    assert 1.05 * size == close_to(size, rel=0.1)
    assert 1.15 * size != close_to(size, rel=0.1)
    assert 1.15 * size != close_to(size)
    assert_close([1.05 * size], [size], rtol=0.1)
    with pytest.raises(AssertionError):
        assert_close([1.15 * size], [size], rtol=0.1)


@pytest.mark.parametrize(
    "check",
    [
        lambda: close_to(1e-22, rel=0.1, abs=1e-12),
        lambda: close_to({"psd": 1e-44}, abs=1e-30),
        lambda: close_to(0.1, rel=0.6),
        lambda: assert_close([0.0], [1e-17], atol=1e-8),
        lambda: assert_close([], 1.0),
    ],
)
def test_a_tolerance_that_swallows_the_value_is_refused(check):
    with pytest.raises(ValueError, match="cannot fail"):
        check()


@pytest.mark.parametrize(
    "code",
    [
        "import pytest; pytest.approx(1)",
        "from pytest import approx",
        "import numpy as np; np.allclose(1, 1)",
        "import jax.numpy as jnp; jnp.isclose(1, 1)",
        "from numpy.testing import assert_array_almost_equal",
        "import pandas as pd; pd.testing.assert_frame_equal(1, 1)",
        "import xarray as xr; xr.testing.assert_allclose(1, 1)",
    ],
)
def test_the_linter_refuses_the_other_comparisons(code):
    command = [sys.executable, "-m", "ruff", "check", "--stdin-filename", "tests/test_new.py"]
    said = subprocess.run(command, input=code, capture_output=True, text=True, cwd=ROOT).stdout
    assert "TID251" in said


def test_every_comparison_in_the_manual_states_its_absolute_tolerance():
    text = "".join(page.read_text() for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
    comparisons = re.findall(r"\b(?:allclose|isclose|approx)\(.*", text)
    assert comparisons
    assert [line for line in comparisons if "atol=" not in line] == []
