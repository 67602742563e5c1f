from dataclasses import replace

import numpy as np
import pytest

from tests.comparisons import close_to
from tests.support import DURATION, complex_noise, simulated
from wdm_gb.model.likelihood import HeterodynedLikelihood, ResponseRatio, template_modes


@pytest.fixture(scope="module")
def problem():
    simulation, band_data = simulated("example")
    truth = simulation.truth
    neighbour = truth._replace(f0=truth.f0 + 1.5 / DURATION, ra=1.0)
    modes = template_modes(band_data.template, neighbour)
    return truth, band_data, replace(band_data, modes=modes)


def test_the_likelihood_is_that_of_the_dense_covariance(problem):
    truth, plain, among = (problem[0], *(each.likelihood("wdm") for each in problem[1:]))
    modes = plain.domain.whiten(problem[2].modes).reshape(8, -1)
    signal, data = plain.whitened_signal([truth]).ravel(), plain.whitened_data.ravel()
    weighted = np.linalg.solve(np.eye(data.size) + modes.T @ modes, signal)
    assert among.log_ratio([truth]) == close_to(weighted @ (data - signal / 2))
    assert among.snr(truth) < 0.99 * plain.snr(truth)

    rng = np.random.default_rng(0)
    band = complex_noise(rng, *among.data.shape)
    whitened = rng.standard_normal(among.whitened_data.shape)
    assert np.sum(among.domain.whiten(band) * whitened) == close_to(
        np.vdot(among.domain.adjoint(whitened), band).real
    )


def test_heterodyning_follows_a_domain_that_mixes_the_channels(problem):
    truth, among = problem[0], problem[2].likelihood("frequency")
    fast = HeterodynedLikelihood.about(among, [truth], ResponseRatio, 48)
    trial = truth._replace(dec=truth.dec + 0.1, iota=1.0)
    assert float(fast.log_ratio([trial])) == close_to(among.log_ratio([trial]), abs=1e-3)
