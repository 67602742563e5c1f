"""Agreement with other WDM packages, where they are installed."""

import numpy as np
import pytest

from tests.wdm.test_transform import noise, relative_error
from wdm_gb import wdm


@pytest.mark.parametrize(("nt", "nf", "a"), [(8, 8, 1 / 3), (32, 512, 1 / 3), (10, 6, 0.2)])
def test_wdm_transform_gives_the_same_numbers(nt, nf, a):
    peer = pytest.importorskip("wdm_transform.transforms")
    x = noise(3, nt * nf)
    options = {"a": a, "d": 1, "dt": 2.0, "backend": "numpy"}
    w = peer.from_time_to_wdm(x, nt=nt, nf=nf, **options)
    assert relative_error(wdm.forward(x, nt, a), w) < 1e-12
    assert relative_error(wdm.inverse(w, a), peer.from_wdm_to_time(w, **options)) < 1e-12


@pytest.mark.parametrize(("nt", "nf", "d"), [(16, 6, 4), (64, 32, 4), (32, 32, 2)])
def test_the_documented_map_to_wdmwavelettransforms(nt, nf, d):
    peer = pytest.importorskip("WDMWaveletTransforms.wavelet_transforms")
    x = noise(nt * nf)
    w = wdm.forward(x, nt, a=1 / 4, d=d) / np.sqrt(nt * nf)
    n, m = np.ogrid[:nt, :nf]
    mapped = (-1) ** (n + m) * w[:, :nf]
    mapped[0::2, 0] = np.sqrt(2) * w[: nt // 2, 0]
    mapped[1::2, 0] = np.sqrt(2) * w[: nt // 2, nf]
    assert relative_error(mapped, peer.transform_wavelet_freq_time(x, nf, nt, nx=d)) < 1e-12
