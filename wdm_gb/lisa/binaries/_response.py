"""The TDI response again, in Numba, for work on a million binaries or a million trials.

A signal in channel c is the real part of

    h_c(t) = [a₊ F_c₊(t) + a₋ F_c₋(t)] exp(2πi(ν τ + D τ²/2 + C τ³/6)),   τ = (t + n·R(t)/c)/T − ½,

for the frequency ν, drift D and curvature C in bins, the direction n to the source and the
constellation's centre R. The antenna patterns F, which include the TDI delays, are so smooth that
they are computed at a few nodes and interpolated. The tests hold this to jaxgb's response.
"""

import numpy as np

from wdm_gb._support.caches import compiled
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
def _along(axis: tuple[float, float, float], vectors: np.ndarray, index: int) -> float:
    """Return the component along `axis` of one of the `vectors`, which have shape (xyz, n)."""
    return axis[0] * vectors[0, index] + axis[1] * vectors[1, index] + axis[2] * vectors[2, index]


@compiled
def _link_factors(nodes: Nodes, frequency: np.ndarray, axes: np.ndarray, out: np.ndarray) -> None:
    """Fill (link, 8, nodes) with four complex numbers: a link's gain and delay, F₊ and G₊."""
    east, north, towards = _vector(axes, 0), _vector(axes, 1), _vector(axes, 2)
    room = np.empty((3, frequency.size))
    half, cycles, size = room[0], room[1], room[2]
    for link in range(6):
        arm, receiver = nodes.directions[link], nodes.offsets[_RECEIVERS[link]]
        length, here = nodes.lengths[link], out[link]
        for k in range(frequency.size):
            here[4, k], here[5, k] = _along(east, arm, k), _along(north, arm, k)
        for k in range(frequency.size):
            here[6, k] = _along(towards, arm, k)
        # A link sees the wave's mean along the arm: a sinc, and half the way's delay. As one
        # loop, the next four take three times as long.
        for k in range(frequency.size):
            half[k] = frequency[k] * length[k] * (1 + here[6, k]) / 2 + 1e-12
        for k in range(frequency.size):
            cycles[k] = frequency[k] * _along(towards, receiver, k) - half[k]
        for k in range(frequency.size):
            size[k] = frequency[k] * length[k] * unit_phasor(half[k]).imag / half[k]
        for k in range(frequency.size):
            arrival = unit_phasor(cycles[k])
            here[0, k], here[1, k] = -size[k] * arrival.imag, size[k] * arrival.real
        for k in range(frequency.size):
            delay = unit_phasor(-frequency[k] * length[k])
            here[2, k], here[3, k] = delay.real, delay.imag
        for k in range(frequency.size):
            across = complex(here[4, k], here[5, k])
            pattern, slope = across * across, -2 * here[6, k]
            here[6, k], here[7, k] = slope * across.real, slope * across.imag
            here[4, k], here[5, k] = pattern.real, pattern.imag


@compiled
def _tdi_weights(links: np.ndarray, generation: float, out: np.ndarray) -> None:
    """Fill (link, real and imaginary, 2, nodes) with each link's weights in its two Michelsons."""
    for michelson in range(3):
        near, far, other_near, other_far = _TRIPS[michelson]
        a, b, c, d = links[near], links[far], links[other_near], links[other_far]
        for k in range(links.shape[2]):
            first, other_first = complex(a[2, k], a[3, k]), complex(c[2, k], c[3, k])
            trip = first * complex(b[2, k], b[3, k])
            other_trip = other_first * complex(d[2, k], d[3, k])
            second = 1 - (generation == 2) * trip * other_trip
            one, other = second * (1 - other_trip), second * (trip - 1)
            out[near, 0, 0, k], out[near, 1, 0, k] = one.real, one.imag
            out[other_near, 0, 0, k], out[other_near, 1, 0, k] = other.real, other.imag
            one, other = one * first, other * other_first
            out[far, 0, 1, k], out[far, 1, 1, k] = one.real, one.imag
            out[other_far, 0, 1, k], out[other_far, 1, 1, k] = other.real, other.imag


@compiled
def antenna_patterns(rows: np.ndarray, nodes: Nodes, channels: int, kinds: int) -> np.ndarray:
    """Return (sources, 2 or 4 kinds, channels, real and imaginary, nodes).

    The kinds are F₊, F₋ and their slopes G₊, G₋: a step on the sky changes F± by
    G± (east ± i north). The slopes leave out terms of the order of an arm over the orbit's radius.
    """
    count = nodes.clock.size
    patterns = np.zeros((len(rows), kinds, channels, 2, count))
    frequency, gain = np.empty(count), np.empty((2, count))
    links, weights = np.empty((6, 8, count)), np.empty((6, 2, 2, count))
    for source in range(len(rows)):
        axes = sky_axes(rows[source, RA], rows[source, DEC])
        middle = rows[source, FREQUENCY]
        drift, curvature = rows[source, DRIFT], rows[source, CURVATURE]
        towards = _vector(axes, 2)
        for k in range(count):
            clock = nodes.clock[k] + _along(towards, nodes.centre, k) / nodes.duration
            emitted = (middle + (drift + curvature * clock / 2) * clock) / nodes.duration
            frequency[k] = emitted * (1 + _along(towards, nodes.velocity, k))
        _link_factors(nodes, frequency, axes, links)
        _tdi_weights(links, nodes.generation, weights)
        for channel in range(channels):
            for link in range(6):
                # A link is the near one of its receiver's Michelson, and the far one of its
                # emitter's.
                near = XYZ_TO_AET[channel, _RECEIVERS[link]]
                far = XYZ_TO_AET[channel, _EMITTERS[link]]
                here, weight = links[link], weights[link]
                for k in range(count):
                    real = near * weight[0, 0, k] + far * weight[0, 1, k]
                    imaginary = near * weight[1, 0, k] + far * weight[1, 1, k]
                    value = complex(real, imaginary) * complex(here[0, k], here[1, k])
                    gain[0, k], gain[1, k] = value.real, value.imag
                for kind in range(0, kinds, 2):
                    # The other polarisation sees the link's mirror image.
                    right = patterns[source, kind, channel]
                    left = patterns[source, kind + 1, channel]
                    for k in range(count):
                        a, b, x, y = gain[0, k], gain[1, k], here[4 + kind, k], here[5 + kind, k]
                        right[0, k] += a * x - b * y
                        right[1, k] += b * x + a * y
                        left[0, k] += a * x + b * y
                        left[1, k] += b * x - a * y
    return patterns


@compiled
def phasors(row: np.ndarray, grid: TimeGrid, carrier: float) -> np.ndarray:
    """Return exp(2πi(ν τ + D τ²/2 + C τ³/6 − carrier t/T)) as (real and imaginary, times)."""
    towards, values = _vector(sky_axes(row[RA], row[DEC]), 2), np.empty((2, grid.clock.size))
    frequency, drift, clock, centre = row[FREQUENCY], row[DRIFT], grid.clock, grid.centre
    curvature = row[CURVATURE]
    for j in range(clock.size):
        emitted = clock[j] + _along(towards, centre, j)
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
