"""The only approximate comparisons that a test may use; ruff refuses the others.

`pytest.approx` allows an error of 1e-12 whatever the values are, and `numpy.allclose` and pandas
one of 1e-8. So they pass for any strain, drift or PSD. Here the absolute tolerance is 0 unless it
is given, and one that swallows a tiny expected value is itself an error, as is a relative one
above 25%.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose


def _refuse_if_zero_would_pass(expected, relative, absolute):
    values = [*expected.values()] if isinstance(expected, dict) else expected
    sizes = np.abs(np.asarray(values))
    largest = np.max(sizes, initial=0, where=np.isfinite(sizes))
    # Values of order 1, such as a log likelihood, may lie near 0 by chance.
    if relative > 0.25 or 0 < largest <= min(np.min(absolute), 1e-9):
        raise ValueError(
            f"this check cannot fail: tolerances of {relative} (relative) and {absolute} "
            f"(absolute) are too wide for values of up to {largest:.3g}"
        )


def close_to(expected, *, rel=None, abs=0.0):
    """Use as `assert x == close_to(y, rel=0.01)`. With no tolerance at all, `rel` is 1e-6."""
    rel = (0.0 if abs else 1e-6) if rel is None else rel
    _refuse_if_zero_would_pass(expected, rel, abs)
    return pytest.approx(expected, rel=rel, abs=abs)


def assert_close(actual, expected, rtol=1e-7, atol=0.0, err_msg=""):
    """Compare two arrays, element by element."""
    if np.size(actual) == 0 and np.shape(actual) != np.shape(expected):
        raise ValueError("this check cannot fail: the array is empty")
    _refuse_if_zero_would_pass(expected, rtol, atol)
    assert_allclose(actual, expected, rtol=rtol, atol=atol, err_msg=err_msg)
