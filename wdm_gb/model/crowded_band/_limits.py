"""The frequencies at which binaries can be sought at all."""

from wdm_gb.lisa import nearest_zero

DEFAULT_FMIN, DEFAULT_FMAX = 3e-4, 30e-3
LOWEST, HIGHEST = 1e-4, 40e-3
ZERO_CLEARANCE = 0.01
"""Real arms breathe by about this share, and the zeros of the TDI response move with them."""


def near_a_zero(frequency: float, generation: float, clearance: float = ZERO_CLEARANCE) -> bool:
    """Does the TDI response vanish within some share of this frequency?"""
    return bool(abs(frequency / nearest_zero(frequency, generation) - 1) <= clearance)


def searchable(low: float, high: float, generation: float) -> list[tuple[float, float]]:
    """Leave out the surroundings of a zero of the TDI response, where there is nothing to find."""
    zero = nearest_zero(high, generation)
    sides = (
        (low, min(high, zero * (1 - ZERO_CLEARANCE))),
        (max(low, zero * (1 + ZERO_CLEARANCE)), high),
    )
    return [(start, stop) for start, stop in sides if start < stop]
