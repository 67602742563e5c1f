"""The covariance of A, E and T that noise in the six links gives, on arms of any length.

`delays` are the light travel times in seconds, shape (link, times), for the links 12, 23, 31, 13,
32 and 21. Covariances are the real parts of one-sided cross spectra in fractional frequency, and
have the shape (..., channel, channel, times, frequencies).
"""

import numpy as np

from wdm_gb.lisa._tdi import ROUND_TRIPS, XYZ_TO_AET, arm_phase
from wdm_gb.lisa.constants import ARM_LENGTH, KILOPARSEC, SPEED_OF_LIGHT
from wdm_gb.lisa.frames import fibonacci_sphere, unit_vector

ARMS = ("12", "23", "31")
HUBBLE = 67.4 / KILOPARSEC
"""H₀ in 1/s, for 67.4 km/s/Mpc."""
BACKGROUND_FREQUENCY = 3e-3
"""A background's Ω is stated at this frequency in Hz, near which LISA measures it best."""
_RECEIVERS, _EMITTERS = [0, 1, 2, 0, 2, 1], [1, 2, 0, 2, 1, 0]
EQUAL_ARMS = np.full((6, 1), ARM_LENGTH / SPEED_OF_LIGHT)


def _delayed(frequencies: np.ndarray, delays: np.ndarray) -> np.ndarray:
    return np.exp(-2j * np.pi * delays[..., None] * frequencies)


def _link_weights(frequencies: np.ndarray, delays: np.ndarray, generation: float) -> np.ndarray:
    """Return what each link is multiplied by in each channel, (link, channel, times, f)."""
    delay = _delayed(frequencies, delays)
    trips = [delay[near] * delay[far] for near, far in ROUND_TRIPS]
    weights = np.zeros((3, *delay.shape), complex)
    for (near, far), factor in zip(ROUND_TRIPS, (1 - trips[1], trips[0] - 1), strict=True):
        weights[range(3), near], weights[range(3), far] = factor, factor * delay[near]
    if generation == 2:
        weights *= (1 - trips[0] * trips[1])[:, None]
    return np.tensordot(XYZ_TO_AET, weights, 1).swapaxes(0, 1)


def arm_covariances(frequencies: np.ndarray, delays: np.ndarray, generation: float) -> np.ndarray:
    """Return the covariance for a unit PSD of the readouts, and of the test masses, of each arm.

    The leading axes are those two kinds, and the `ARMS`. An arm's two links differ only in the
    imaginary part of the cross spectra.
    """
    readout = _link_weights(frequencies, delays, generation)
    # A test mass enters its own link at once, and the opposite one after the light's travel.
    test_mass = readout + (readout * _delayed(frequencies, delays)[:, None])[::-1]
    weights = np.array([readout, test_mass])
    links = (weights[:, :, :, None] * weights[:, :, None].conj()).real
    return links[:, :3] + links[:, :2:-1]


def _isotropic_links(frequencies: np.ndarray) -> np.ndarray:
    """Return the links' cross spectra for a strain PSD of 1, summed over both polarisations."""
    corners = 2 * np.pi / 3 * np.arange(3)
    crafts = np.column_stack([np.cos(corners), np.sin(corners), np.zeros(3)]) / np.sqrt(3)
    ra, dec = fibonacci_sphere(300)
    towards, east = unit_vector(ra, dec), np.array([-np.sin(ra), np.cos(ra), 0 * ra])
    arms = crafts[_RECEIVERS] - crafts[_EMITTERS]
    # The real and imaginary parts are the patterns of the two linear polarisations.
    pattern = (arms @ (east + 1j * np.cross(towards, east, axis=0))) ** 2
    x, lag = arm_phase(frequencies)[:, None, None], 1 + arms @ towards
    middle = (crafts[_RECEIVERS] @ towards) - lag / 2
    gain = x / 2 * np.sinc(x * lag / (2 * np.pi)) * np.exp(1j * x * middle)
    both = np.concatenate([gain * pattern.real, gain * pattern.imag], axis=-1)
    return both @ both.conj().mT / both.shape[-1]


def background_covariance(
    frequencies: np.ndarray, delays: np.ndarray, generation: float
) -> np.ndarray:
    """Return that of an isotropic background with Ω = 1, whose strain PSD is 3 H₀²/(2π² f³)."""
    weights = _link_weights(frequencies, delays, generation)
    response = np.einsum(
        "katf,fkl,lbtf->abtf", weights, _isotropic_links(frequencies), weights.conj(), optimize=True
    )
    return 3 * HUBBLE**2 / (2 * np.pi**2 * frequencies**3) * response.real
