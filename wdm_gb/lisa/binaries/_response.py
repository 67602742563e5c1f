"""The TDI response again, in Numba, for work on a million binaries or a million trials.

A signal in channel c is the real part of

    h_c(t) = [a₊ F_c₊(t) + a₋ F_c₋(t)] exp(2πi(ν τ + D τ²/2 + C τ³/6)),   τ = (t + n·R(t)/c)/T − ½,

for the frequency ν, drift D and curvature C in bins, the direction n to the source and the
constellation's centre R. The antenna patterns F, which include the TDI delays, are so smooth that a
long series interpolates them from a few nodes. An arm's two links count as opposite and equally
long, which errs by a part of v/c = 10⁻⁴. The tests hold this to jaxgb's response.
"""

from typing import Any

import numpy as np

from wdm_gb._support.borrowing import borrowed
from wdm_gb._support.caches import compiled, in_place, inlined
from wdm_gb._support.lanes import LANES, complex_of, load, multiply_add, store
from wdm_gb.lisa import XYZ_TO_AET
from wdm_gb.lisa.binaries._binaries import AMPLITUDE, CURVATURE, DEC, DRIFT, FREQUENCY, RA
from wdm_gb.lisa.binaries._nodes import Nodes, TimeGrid
from wdm_gb.lisa.binaries._phasor import unit_phasor

type Vector = tuple[float, float, float]


@compiled
def sky_axes(ra: float, dec: float) -> tuple[Vector, Vector, Vector]:
    """Return east, north and the direction to the source."""
    sin_ra, cos_ra, sin_dec, cos_dec = np.sin(ra), np.cos(ra), np.sin(dec), np.cos(dec)
    return (
        (-sin_ra, cos_ra, 0.0),
        (-sin_dec * cos_ra, -sin_dec * sin_ra, cos_dec),
        (cos_dec * cos_ra, cos_dec * sin_ra, sin_dec),
    )


@inlined
def dot(one: Any, other: Any) -> Any:
    """Of two vectors, whose components are numbers or lanes."""
    return multiply_add(one[0], other[0], multiply_add(one[1], other[1], one[2] * other[2]))


@inlined
def vector_at(series: np.ndarray, k: int) -> Any:
    """Return the lanes of (xyz, times) from the time `k` on."""
    return load(series, (0, k)), load(series, (1, k)), load(series, (2, k))


@inlined
def _spacecraft(offset: Any, axes: Any, frequency: Any) -> Any:
    """Return its place across the wave as a complex number, that along it, and the wave there."""
    along = dot(axes[2], offset)
    across = complex_of(dot(axes[0], offset), dot(axes[1], offset))
    return across, along, unit_phasor(frequency * along)


@inlined
def _arm(one: Any, other: Any, length: Any, frequency: Any) -> Any:
    """Return the round trips that end at `one` and at the `other`, their delay, and F₊ and G₊.

    A link sees the wave at its receiver less that at its emitter, times u u : h/(1 + n·u).
    """
    across, along, delay = one[0] - other[0], one[1] - other[1], unit_phasor(-frequency * length)
    forth = (length - along) * (one[2] - delay * other[2])
    back = (length + along) * (other[2] - delay * one[2])
    scaled = across * (
        1 / (length * (across.real * across.real + across.imag * across.imag) + 1e-9)
    )
    patterns = scaled * across, -2 * along * scaled
    return forth + delay * back, back + delay * forth, delay * delay, patterns


@inlined
def _michelson(before: Any, after: Any, generation: float) -> Any:
    """Return the gains of the arm that ends at a spacecraft, and of that which begins there."""
    second = 1 - (1.0 if generation == 2 else 0.0) * before[2] * after[2]
    return second * (1 - after[2]) * before[1], second * (before[2] - 1) * after[0]


@in_place
def fill_patterns(row: np.ndarray, nodes: Nodes, out: np.ndarray) -> None:
    """Fill (2 or 4 kinds, channels, real and imaginary, nodes) with one binary's antenna patterns.

    The kinds are F₊, F₋ and their slopes G₊, G₋: a step on the sky changes F± by
    G± (east ± i north). The slopes leave out terms of the order of an arm over the orbit's radius.
    """
    axes, count, lengths = sky_axes(row[RA], row[DEC]), nodes.clock.size, nodes.lengths
    if count < LANES:
        raise AssertionError("the nodes do not fill the lanes")
    places = nodes.offsets[0], nodes.offsets[1], nodes.offsets[2]
    for start in range(0, count, LANES):
        k = min(start, count - LANES)
        clock, shift = load(nodes.clock, (k,)), dot(axes[2], vector_at(nodes.velocity, k))
        emitted = row[FREQUENCY] + (row[DRIFT] + row[CURVATURE] / 2 * clock) * clock
        frequency = emitted * (1 + shift) * (1 / nodes.duration)
        one = _spacecraft(vector_at(places[0], k), axes, frequency)
        two = _spacecraft(vector_at(places[1], k), axes, frequency)
        three = _spacecraft(vector_at(places[2], k), axes, frequency)
        a = _arm(one, two, 0.5 * (load(lengths, (0, k)) + load(lengths, (5, k))), frequency)
        b = _arm(two, three, 0.5 * (load(lengths, (1, k)) + load(lengths, (4, k))), frequency)
        c = _arm(three, one, 0.5 * (load(lengths, (2, k)) + load(lengths, (3, k))), frequency)
        (c_in_x, a_in_x), (a_in_y, b_in_y), (b_in_z, c_in_z) = (
            _michelson(c, a, nodes.generation),
            _michelson(a, b, nodes.generation),
            _michelson(b, c, nodes.generation),
        )
        for channel in range(out.shape[1]):
            x, y, z = XYZ_TO_AET[channel, 0], XYZ_TO_AET[channel, 1], XYZ_TO_AET[channel, 2]
            gains = x * a_in_x + y * a_in_y, y * b_in_y + z * b_in_z, z * c_in_z + x * c_in_x
            _store_hands(gains, (a[3][0], b[3][0], c[3][0]), out, (0, channel, k))
            if len(out) > 2:
                _store_hands(gains, (a[3][1], b[3][1], c[3][1]), out, (2, channel, k))


@inlined
def _store_hands(gains: Any, patterns: Any, out: np.ndarray, index: tuple[int, int, int]) -> None:
    """Sum over the arms. The other polarisation sees each arm's mirror image."""
    (a, b, c), (kind, channel, k) = gains, index
    real, imaginary = (a.real, b.real, c.real), (a.imag, b.imag, c.imag)
    even = patterns[0].real, patterns[1].real, patterns[2].real
    odd = patterns[0].imag, patterns[1].imag, patterns[2].imag
    common = complex_of(dot(real, even), dot(imaginary, even))
    turned = complex_of(-dot(imaginary, odd), dot(real, odd))
    store(out, (kind, channel, k), common + turned)
    store(out, (kind + 1, channel, k), common - turned)


@in_place
def fill_phasors(row: np.ndarray, grid: TimeGrid, carrier: float, out: np.ndarray) -> None:
    """Fill (real and imaginary, times) with exp(2πi(ν τ + D τ²/2 + C τ³/6 − carrier t/T))."""
    towards, size = sky_axes(row[RA], row[DEC])[2], grid.clock.size
    if size < LANES:
        raise AssertionError("the times do not fill the lanes")
    frequency, drift, curvature = row[FREQUENCY], row[DRIFT], row[CURVATURE]
    for start in range(0, size, LANES):
        k = min(start, size - LANES)
        clock = load(grid.clock, (k,))
        emitted = clock + dot(towards, vector_at(grid.centre, k))
        cycles = emitted * (frequency + emitted * (drift / 2 + emitted * (curvature / 6)))
        store(out, (k,), unit_phasor(cycles - carrier * (clock + 0.5)))


@compiled
def phasors(row: np.ndarray, grid: TimeGrid, carrier: float) -> np.ndarray:
    values = np.empty((2, grid.clock.size))
    fill_phasors(row, borrowed(grid), carrier, values)
    return values


@compiled
def weighted_patterns(rows: np.ndarray, nodes: Nodes, channels: int) -> np.ndarray:
    """Return a₊F₊ + a₋F₋, shape (sources, channels, real and imaginary, nodes)."""
    nodes, patterns = borrowed(nodes), np.empty((2, channels, 2, nodes.clock.size))
    total = np.zeros((len(rows), channels, 2, nodes.clock.size))
    for source in range(len(rows)):
        fill_patterns(rows[source], nodes, patterns)
        for hand in range(2):
            a, b = rows[source, AMPLITUDE + 2 * hand], rows[source, AMPLITUDE + 2 * hand + 1]
            for channel in range(channels):
                real, imaginary = patterns[hand, channel]
                for k in range(real.size):
                    total[source, channel, 0, k] += a * real[k] - b * imaginary[k]
                    total[source, channel, 1, k] += a * imaginary[k] + b * real[k]
    return total


@compiled
def slow_signal(rows: np.ndarray, grid: TimeGrid, carrier: float, channels: int) -> np.ndarray:
    """Return the sum of the sources' h(t) exp(−2πi carrier t/T), shape (channels, times)."""
    grid, size, count = borrowed(grid), grid.clock.size, grid.nodes.clock.size
    total, phase = np.zeros((channels, size), np.complex128), np.empty((2, size))
    for start in range(0, len(rows), 8):
        some = rows[start : start + 8]
        at_nodes = weighted_patterns(some, grid.nodes, channels).reshape(-1, count)
        patterns = np.dot(at_nodes, grid.interpolation).reshape(len(some), channels, 2, size)
        for source in range(len(some)):
            fill_phasors(some[source], grid, carrier, phase)
            for channel in range(channels):
                real, imaginary = patterns[source, channel]
                for j in range(size):
                    pattern = complex(real[j], imaginary[j])
                    total[channel, j] += pattern * complex(phase[0, j], phase[1, j])
    return total
