"""The covariance of the channels, against random draws, closed forms and the binaries' response."""

import numpy as np
import pytest

from tests.comparisons import assert_close
from wdm_gb.lisa import XYZ_TO_AET, Detector, Parameters, arm_phase, named_orbits
from wdm_gb.lisa.binaries import Binaries, constellation_nodes, mean_powers
from wdm_gb.lisa.constants import YEAR
from wdm_gb.lisa.link_noise import EQUAL_ARMS, arm_covariances
from wdm_gb.lisa.noise import acceleration_psd, background_psd, instrument_psd, readout_psd


@pytest.mark.parametrize("kind", ["readout", "test mass"])
@pytest.mark.parametrize("frequency", [0.003, 0.029])
def test_an_arms_covariance_is_that_of_noise_sent_through_the_delays(kind, frequency):
    arms, levels = {"12": 8.30, "23": 8.34, "13": 8.39}, {"12": 1.0, "23": 2.0, "13": 0.5}
    draws = np.random.default_rng(1).normal(size=(3, 3, 200_000, 2)).view(complex)[..., 0] / 2**0.5

    def arm(i, j):
        return f"{min(i, j) + 1}{max(i, j) + 1}"

    def delay(i, j):
        return np.exp(-2j * np.pi * frequency * arms[arm(i, j)])

    def link(i, j):
        return levels[arm(i, j)] * (draws[i, j] + (kind != "readout") * delay(i, j) * draws[j, i])

    def michelson(i, j, k):
        one, other = (link(i, n) + delay(i, n) * link(n, i) for n in (j, k))
        there, back = delay(i, j) ** 2, delay(i, k) ** 2
        return (1 - there * back) * ((1 - there) * other - (1 - back) * one)

    expected = np.cov(
        XYZ_TO_AET @ [michelson(0, 1, 2), michelson(1, 2, 0), michelson(2, 0, 1)]
    ).real
    delays = np.array([[arms[name]] for name in ("12", "23", "13", "13", "23", "12")])
    by_arm = arm_covariances(np.array([frequency]), delays, 2)[int(kind != "readout"), ..., 0, 0]
    scale = np.sqrt(np.outer(*[expected.diagonal()] * 2))
    ours = np.tensordot(np.square([*levels.values()]), by_arm, 1)
    assert_close(ours / scale, expected / scale, atol=0.01)


@pytest.mark.parametrize("generation", [1.5, 2])
def test_equal_arms_give_the_closed_form_and_no_cross_terms(generation):
    f = np.geomspace(3e-4, 0.028, 9)
    readout, test_mass = arm_covariances(f, EQUAL_ARMS, generation).sum(axis=1)[..., 0, :]
    covariance = readout * readout_psd(f, 15e-12) + test_mass * acceleration_psd(f, 3e-15)
    assert_close(
        covariance / instrument_psd("scirdv1", generation)(f),
        np.eye(3)[..., None] + 0 * f,
        atol=1e-5,
    )


@pytest.mark.parametrize("frequency", [3e-4, 5e-3, 2e-2])
def test_a_background_is_heard_as_binaries_all_over_the_sky_are(frequency):
    """Edge-on, h₊ = A cos Φ. With S_h = ½ Σ A²/Δf, a channel has the PSD ½ Σ |h|²/Δf."""
    rng, count = np.random.default_rng(0), 20_000
    ra, psi = rng.uniform(0, 2 * np.pi, (2, count))
    dec = np.arcsin(rng.uniform(-1, 1, count))
    binaries = Binaries.of(Parameters(frequency, 0.0, 1.0, ra, dec, psi, np.pi / 2, 0.0), YEAR)
    nodes = constellation_nodes(Detector(named_orbits("equal"), 1.5, "AE"), 0.0, YEAR, frequency)
    strain = 3 * (67.4e3 / 3.0857e22) ** 2 / (2 * np.pi**2 * frequency**3)
    a, e, _ = background_psd(1.0, 0.0, 1.5)(np.array([frequency]))[:, 0] / strain
    assert_close([a, e], mean_powers(binaries, nodes).mean() / 2, rtol=0.02)
    if frequency < 1e-3:
        x = arm_phase(frequency)
        assert_close(a, 3 / 2 * 16 * (x * np.sin(x)) ** 2 * 3 / 20, rtol=0.005)
