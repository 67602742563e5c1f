"""A loud source where no band looks is listed as unexplained, and noise there is not."""

import numpy as np
import pytest

from tests.comparisons import close_to
from wdm_gb.analyses.review._unsearched import unsearched_excess
from wdm_gb.lisa.noise import instrument_psd
from wdm_gb.model.catalog import Observation

SIZE, DT, SNR = 2**20, 15.0, 100.0


def residual(frequency):
    """TDI 2 with a gap, and with a drifting tone in A."""
    rng, psd = np.random.default_rng(0), instrument_psd("sangria", 2)
    times, shape = DT * np.arange(SIZE), psd(np.fft.rfftfreq(SIZE, DT).clip(1e-3))[0]
    a, e = np.fft.irfft(np.fft.rfft(rng.normal(size=(2, SIZE))) * np.sqrt(shape / 2 / DT))
    if frequency:
        amplitude = SNR * np.sqrt(psd(np.array([frequency]))[0] / (SIZE * DT))
        a += amplitude * np.cos(2 * np.pi * (frequency + 1e-13 * times) * times)
    a[5000:9000] = e[5000:9000] = np.nan
    return {"t": times, "A": a, "E": e}


def excess(frequency, high):
    duration, edges = SIZE * DT, [(3e-4, 29.68e-3), (30.28e-3, high)]
    searched = [range(int(a * duration), int(b * duration)) for a, b in edges if a < b]
    return unsearched_excess(residual(frequency), Observation(0, duration, 2, 3e-4, high), searched)


@pytest.mark.parametrize(("frequency", "cause"), [(29.8e-3, "zero"), (31.5e-3, "raise --fmax")])
def test_a_loud_source_is_listed(frequency, cause):
    (stretch,) = excess(frequency, 30e-3)
    assert stretch.fmin < frequency < stretch.fmax < stretch.fmin + 1e-4
    assert cause in stretch.cause
    assert stretch.snr == close_to(SNR, rel=0.2)


@pytest.mark.parametrize(("frequency", "high"), [(None, 30e-3), (29e-3, 30e-3), (31.5e-3, 31e-3)])
def test_noise_is_not_nor_what_was_searched_or_not_asked_for(frequency, high):
    assert not excess(frequency, high)
