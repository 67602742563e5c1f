"""The TDI response again, in Numba, for work on a million binaries or a million trials.

A signal in channel c is the real part of

    h_c(t) = [a₊ F_c₊(t) + a₋ F_c₋(t)] exp(2πi(ν τ + D τ²/2 + C τ³/6)),   τ = (t + n·R(t)/c)/T − ½,

for the frequency ν, drift D and curvature C in bins, the direction n to the source and the
constellation's centre R. The antenna patterns F, which include the TDI delays, are so smooth that
they are computed at a few nodes and interpolated. The tests hold this to jaxgb's response.
"""

from typing import Any

import numpy as np

from wdm_gb._support.caches import compiled
from wdm_gb._support.lanes import LANES, complex_of, filled, load, multiply_add, store
from wdm_gb.lisa import XYZ_TO_AET
from wdm_gb.lisa.binaries._binaries import AMPLITUDE, CURVATURE, DEC, DRIFT, FREQUENCY, RA
from wdm_gb.lisa.binaries._nodes import Nodes, TimeGrid
from wdm_gb.lisa.binaries._phasor import unit_phasor

_RECEIVERS = (0, 1, 2, 0, 2, 1)
_EMITTERS = (1, 2, 0, 2, 1, 0)
"""Of the links 12, 23, 31, 13, 32 and 21."""
_TRIPS = ((3, 2, 0, 5), (5, 0, 1, 4), (4, 1, 2, 3))
"""For X, Y and Z: the near and the far link of one round trip, and then of the other."""


@compiled
def sky_axes(ra: float, dec: float) -> np.ndarray:
    """Rows: east, north and the direction to the source."""
    axes = np.empty((3, 3))
    axes[0, 0], axes[0, 1], axes[0, 2] = -np.sin(ra), np.cos(ra), 0.0
    axes[1, 0], axes[1, 1] = -np.sin(dec) * axes[0, 1], np.sin(dec) * axes[0, 0]
    axes[1, 2], axes[2, 2] = np.cos(dec), np.sin(dec)
    axes[2, 0], axes[2, 1] = axes[1, 2] * axes[0, 1], -axes[1, 2] * axes[0, 0]
    return axes


@compiled
def _vector(axes: np.ndarray, row: int) -> tuple[float, float, float]:
    return axes[row, 0], axes[row, 1], axes[row, 2]


@compiled
def _dot(axis: tuple[float, float, float], x: Any, y: Any, z: Any) -> Any:
    return multiply_add(axis[0], x, multiply_add(axis[1], y, axis[2] * z))


@compiled
def _link_factors(nodes: Nodes, row: np.ndarray, out: np.ndarray) -> None:
    """Fill (link, 4, real and imaginary, nodes) with a link's gain and delay, F₊ and G₊."""
    axes, count = sky_axes(row[RA], row[DEC]), nodes.clock.size
    east, north, towards = _vector(axes, 0), _vector(axes, 1), _vector(axes, 2)
    centre, speed, arms, offsets = nodes.centre, nodes.velocity, nodes.directions, nodes.offsets
    for start in range(0, count, LANES):
        k, per_second = min(start, count - LANES), 1 / nodes.duration
        ahead = _dot(towards, load(centre, (0, k)), load(centre, (1, k)), load(centre, (2, k)))
        shift = _dot(towards, load(speed, (0, k)), load(speed, (1, k)), load(speed, (2, k)))
        clock = load(nodes.clock, (k,)) + ahead * per_second
        emitted = row[FREQUENCY] + (row[DRIFT] + row[CURVATURE] / 2 * clock) * clock
        frequency = emitted * per_second * (1 + shift)
        for link in range(6):
            x, y, z = load(arms, (link, 0, k)), load(arms, (link, 1, k)), load(arms, (link, 2, k))
            across, along = (
                complex_of(_dot(east, x, y, z), _dot(north, x, y, z)),
                _dot(towards, x, y, z),
            )
            at, cycles = _RECEIVERS[link], frequency * load(nodes.lengths, (link, k))
            x, y, z = (
                load(offsets, (at, 0, k)),
                load(offsets, (at, 1, k)),
                load(offsets, (at, 2, k)),
            )
            # A link sees the wave's mean along the arm: a sinc, and half the way's delay.
            half = 0.5 * cycles * (1 + along) + 1e-12
            size = cycles * unit_phasor(half).imag / half
            arrival = unit_phasor(frequency * _dot(towards, x, y, z) - half + 0.25)
            store(out, (link, 0, k), size * arrival)
            store(out, (link, 1, k), unit_phasor(0 - cycles))
            store(out, (link, 2, k), across * across)
            store(out, (link, 3, k), -2 * along * across)


@compiled
def _tdi_weights(links: np.ndarray, generation: float, out: np.ndarray) -> None:
    """Fill (link, 2, real and imaginary, nodes) with each link's gain in its two Michelsons."""
    count = links.shape[-1]
    for near, far, other_near, other_far in _TRIPS:
        for start in range(0, count, LANES):
            k = min(start, count - LANES)
            first, other_first = load(links, (near, 1, k)), load(links, (other_near, 1, k))
            trip = first * load(links, (far, 1, k))
            other_trip = other_first * load(links, (other_far, 1, k))
            second = 1 - (1.0 if generation == 2 else 0.0) * trip * other_trip
            one, other = second * (1 - other_trip), second * (trip - 1)
            store(out, (near, 0, k), one * load(links, (near, 0, k)))
            store(out, (far, 1, k), one * first * load(links, (far, 0, k)))
            store(out, (other_near, 0, k), other * load(links, (other_near, 0, k)))
            store(out, (other_far, 1, k), other * other_first * load(links, (other_far, 0, k)))


@compiled
def antenna_patterns(rows: np.ndarray, nodes: Nodes, channels: int, kinds: int) -> np.ndarray:
    """Return (sources, 2 or 4 kinds, channels, real and imaginary, nodes).

    The kinds are F₊, F₋ and their slopes G₊, G₋: a step on the sky changes F± by
    G± (east ± i north). The slopes leave out terms of the order of an arm over the orbit's radius.
    """
    count = nodes.clock.size
    patterns = np.empty((len(rows), kinds, channels, 2, count))
    links, weights = np.empty((6, 4, 2, count)), np.empty((6, 2, 2, count))
    for source in range(len(rows)):
        _link_factors(nodes, rows[source], links)
        _tdi_weights(links, nodes.generation, weights)
        for channel in range(channels):
            for kind in range(0, kinds, 2):
                for start in range(0, count, LANES):
                    k = min(start, count - LANES)
                    by_real = by_imaginary = complex_of(filled(0.0), filled(0.0))
                    for link in range(6):
                        # A link is the near one of its receiver's Michelson, and the far one of
                        # its emitter's.
                        gain = XYZ_TO_AET[channel, _RECEIVERS[link]] * load(weights, (link, 0, k))
                        gain = gain + XYZ_TO_AET[channel, _EMITTERS[link]] * load(
                            weights, (link, 1, k)
                        )
                        pattern = load(links, (link, 2 + kind // 2, k))
                        by_real = by_real + gain * pattern.real
                        by_imaginary = by_imaginary + gain * pattern.imag
                    # The other polarisation sees the link's mirror image.
                    turned = complex_of(0 - by_imaginary.imag, by_imaginary.real)
                    store(patterns, (source, kind, channel, k), by_real + turned)
                    store(patterns, (source, kind + 1, channel, k), by_real - turned)
    return patterns


@compiled
def phasors(row: np.ndarray, grid: TimeGrid, carrier: float) -> np.ndarray:
    """Return exp(2πi(ν τ + D τ²/2 + C τ³/6 − carrier t/T)) as (real and imaginary, times)."""
    towards, values = _vector(sky_axes(row[RA], row[DEC]), 2), np.empty((2, grid.clock.size))
    frequency, drift, clock, centre = row[FREQUENCY], row[DRIFT], grid.clock, grid.centre
    curvature = row[CURVATURE]
    for j in range(clock.size):
        emitted = clock[j] + _dot(towards, centre[0, j], centre[1, j], centre[2, j])
        cycles = emitted * (frequency + emitted * (drift / 2 + emitted * (curvature / 6)))
        value = unit_phasor(cycles - carrier * (clock[j] + 0.5))
        values[0, j], values[1, j] = value.real, value.imag
    return values


@compiled
def weighted_patterns(rows: np.ndarray, nodes: Nodes, channels: int) -> np.ndarray:
    """Return a₊F₊ + a₋F₋, shape (sources, channels, real and imaginary, nodes)."""
    patterns = antenna_patterns(rows, nodes, channels, 2)
    total = np.zeros((len(rows), channels, 2, nodes.clock.size))
    for source in range(len(rows)):
        for hand in range(2):
            a, b = rows[source, AMPLITUDE + 2 * hand], rows[source, AMPLITUDE + 2 * hand + 1]
            for channel in range(channels):
                real, imaginary = patterns[source, hand, channel]
                for k in range(real.size):
                    total[source, channel, 0, k] += a * real[k] - b * imaginary[k]
                    total[source, channel, 1, k] += a * imaginary[k] + b * real[k]
    return total


@compiled
def slow_signal(rows: np.ndarray, grid: TimeGrid, carrier: float, channels: int) -> np.ndarray:
    """Return the sum of the sources' h(t) exp(−2πi carrier t/T), shape (channels, times)."""
    size, count = grid.clock.size, grid.nodes.clock.size
    total = np.zeros((channels, size), np.complex128)
    for start in range(0, len(rows), 8):
        some = rows[start : start + 8]
        at_nodes = weighted_patterns(some, grid.nodes, channels).reshape(-1, count)
        patterns = np.dot(at_nodes, grid.interpolation).reshape(len(some), channels, 2, size)
        for source in range(len(some)):
            cosine, sine = phasors(some[source], grid, carrier)
            for channel in range(channels):
                real, imaginary = patterns[source, channel]
                for j in range(size):
                    total[channel, j] += complex(real[j], imaginary[j]) * complex(
                        cosine[j], sine[j]
                    )
    return total
