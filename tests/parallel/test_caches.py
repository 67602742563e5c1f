"""A compiled kernel is never taken for that of other code or other constants."""

import numpy as np
import pytest

from wdm_gb._caches import kernel_key
from wdm_gb.binaries import _response, _turns
from wdm_gb.crowd import _joint_fit, _prior, _projection


@pytest.mark.parametrize(
    ("module", "name", "other"),
    [
        (_response, "XYZ_TO_AET", np.eye(3)),
        (_prior, "GALACTIC_TO_ICRS", np.nextafter(_prior.GALACTIC_TO_ICRS, 9)),
        (_turns, "_SINE", _turns._COSINE),
        (_projection, "DRIFT", 0),
        (_projection, "solve", _joint_fit.cholesky),
        (_prior.SourcePrior, "_fields", _prior.SourcePrior._fields[::-1]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_key_follows_all_that_a_kernel_uses_however_deep(module, name, other, monkeypatch):
    climb, unrelated = kernel_key(_joint_fit._climb), kernel_key(_joint_fit.own_indices)
    monkeypatch.setattr(module, name, other)
    assert kernel_key(_joint_fit._climb) != climb
    assert kernel_key(_joint_fit.own_indices) == unrelated
