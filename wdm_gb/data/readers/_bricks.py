"""Add bricks: files of one layout that each hold a part of the data, such as the noise."""

import filecmp
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb._support.files import digest
from wdm_gb.data.readers._orbits import read_orbits
from wdm_gb.data.readers._table import Piece
from wdm_gb.data.readers._tdi_series import TdiSeries

MOST_BRICKS = 100
_SAME_TIME = 1e-3
"""In seconds, which is 1e-4 radians at 20 mHz."""
_SAME_PLACE = 1e5
"""In metres, a delay of 0.3 ms. Positions in float32 are finer than this."""


def _disagreement(one: TdiSeries, other: TdiSeries, what: str, *values: Any) -> InputError:
    return InputError(
        f"{one.path} and {other.path} cannot be added, since their {what} disagree: "
        f"{values[0]} and {values[1]}"
    )


def _check_orbits(one: TdiSeries, other: TdiSeries) -> None:
    from scipy.interpolate import CubicSpline

    stated = [each.stated["orbits"] for each in (one, other)]
    if not all(isinstance(each, Path) for each in stated):
        if stated[0] != stated[1]:
            raise _disagreement(one, other, "orbits", *stated)
        return
    span = one.t0, one.t0 + one.size * one.dt
    tables, times = [read_orbits(path, *span) for path in stated], np.linspace(*span, 200)
    positions = np.array([CubicSpline(*table)(times) for table in tables])
    apart = np.linalg.norm(positions[0] - positions[1], axis=-1)
    if apart.max() > _SAME_PLACE:
        time, craft = np.unravel_index(apart.argmax(), apart.shape)
        places = (", ".join(f"{x:.0f}" for x in each / 1e3) for each in positions[:, time, craft])
        what = f"orbits, for spacecraft {craft + 1} at {times[time]:.0f} s,"
        raise _disagreement(one, other, what, *(f"({place}) km" for place in places))


def _check_pair(one: TdiSeries, other: TdiSeries) -> None:
    def refuse(what: str, form: str, *values: Any) -> InputError:
        return _disagreement(one, other, what, *map(form.format, values))

    if one.digest == other.digest and filecmp.cmp(one.path, other.path, shallow=False):
        raise InputError(f"{one.path} and {other.path} are one file given twice; give it once")
    if one.layout != other.layout:
        raise refuse("layouts", "{}", one.layout, other.layout)
    if abs(one.t0 - other.t0) > _SAME_TIME:
        raise refuse("start times", "{!r} s", one.t0, other.t0)
    if abs(one.dt - other.dt) * one.size > _SAME_TIME:
        raise refuse("time steps", "{!r} s", one.dt, other.dt)
    if one.size != other.size:
        raise refuse("lengths", "{:,} samples", one.size, other.size)
    if abs(one.scale / other.scale - 1) > 1e-9:
        raise refuse("laser frequencies", "{:.12g} Hz", 1 / one.scale, 1 / other.scale)
    if one.filters != other.filters:
        raise refuse("filters", "{}", one.filters, other.filters)
    for key, what in (("tdi", "TDI generations"), ("other_units", "units")):
        values = one.stated.get(key), other.stated.get(key)
        if values[0] != values[1] and (key != "tdi" or all(values)):
            raise refuse(what, "{}", *(value or "fractional frequency" for value in values))


def added(bricks: Sequence[TdiSeries]) -> TdiSeries:
    """Return the sum, which has a gap wherever a brick has one, and states what any states."""
    for pair in combinations(bricks, 2):
        _check_pair(*pair)
    with_orbits = [brick for brick in bricks if brick.stated.get("orbits")]
    for brick in with_orbits[1:]:
        _check_orbits(with_orbits[0], brick)
    named = Path(" + ".join(brick.path.name for brick in bricks))
    # The same bricks give the same sum, to the last bit, in whatever order they come.
    bricks = sorted(bricks, key=lambda brick: brick.digest)
    has_xyz = [set("XYZ") <= brick.columns for brick in bricks]
    has_t = all(xyz or "T" in brick.columns for xyz, brick in zip(has_xyz, bricks, strict=True))
    names = "XYZ" if all(has_xyz) else "AET" if has_t else "AE"
    unscaled = [replace(brick, scale=1.0) for brick in bricks]
    weights = [{k: {k: 1.0} if k in "XYZ" else x.weights(k) for k in names} for x in unscaled]

    def pieces(spans: list[slice]) -> Iterator[Piece]:
        for span, *parts in zip(spans, *(brick.pieces(spans) for brick in bricks), strict=True):
            total = {name: np.zeros(span.stop - span.start) for name in (*names, "flags")}
            for brick, own, part in zip(bricks, weights, parts, strict=True):
                brick.check_times(span, part)
                total["flags"] += part.get("flags", 0) != 0
                for name in names:
                    total[name] += sum(x * part[key].astype(float) for key, x in own[name].items())
            yield total

    stated = {key: x for brick in bricks for key, x in brick.stated.items() if x}
    stated["noise_estimates"] = sum((x.stated.get("noise_estimates", ()) for x in bricks), ())
    return replace(
        bricks[0],
        path=named,
        columns=frozenset(names),
        pieces=pieces,
        stated=stated,
        joint_digest=digest(" ".join(brick.digest for brick in bricks).encode()),
        bricks=tuple(brick.path for brick in bricks),
    )
