"""Which sizes tile the time-frequency plane."""

import math
from numbers import Integral


def check_even(size: int, name: str) -> None:
    """Refuse a size that is not a positive even integer."""
    if not isinstance(size, Integral) or size < 2 or size % 2:
        raise ValueError(f"{name} must be an even integer of at least 2, got {size!r}")


def _nearest_tilings(n: int, nt: int) -> list[int]:
    if n % 4:
        return []
    quarter = n // 4
    small = [k for k in range(1, math.isqrt(quarter) + 1) if quarter % k == 0]
    valid = sorted({2 * k for k in small} | {2 * quarter // k for k in small})
    return [k for k in valid if k < nt][-1:] + [k for k in valid if k > nt][:1]


def count_layers(n: int, nt: int) -> int:
    """Return Nf = N/Nt, or say which nearby sizes would make both even."""
    check_even(nt, "nt")
    if n > 0 and n % (2 * nt) == 0:
        return n // nt
    cause = (
        f"nt = {nt} does not divide the length {n}"
        if n % nt
        else f"length {n} with nt = {nt} gives nf = {n // nt}, which must be even and positive"
    )
    below = n - n % (2 * nt)
    lengths = [length for length in (below, below + 2 * nt) if length > 0]
    advice = "the nearest lengths that work are " + " and ".join(map(str, lengths))
    if tilings := _nearest_tilings(n, nt):
        advice += "; or keep the length and use nt = " + " or ".join(map(str, tilings))
    raise ValueError(f"{cause}: {advice}")


def check_layers(layers: range, nf: int) -> None:
    """Refuse layers that are not a consecutive run within 0 … Nf."""
    check_even(nf, "nf")
    consecutive = isinstance(layers, range) and layers.step == 1
    if not (consecutive and 0 <= layers.start < layers.stop <= nf + 1):
        raise ValueError(
            f"layers must be a non-empty range with step 1 within 0 … {nf}, got {layers!r}"
        )
