"""`Binaries`: any number of sources, in the coordinates of the F-statistic.

Each has its frequency f T, drift fdot T² and curvature fddot T³, which are in bins and hold at
mid-observation; ra and dec; and the real and imaginary parts of the circular amplitudes

    a± = A (1 ± cos iota)²/4 · exp(−i(phi0 ∓ 2 psi)),

with the phase carried to mid-observation. The signal is linear in those four numbers.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from wdm_gb.lisa import Parameters, modulation_bins, wrap
from wdm_gb.lisa.frames import ecliptic_mirror, unit_vector

FREQUENCY, DRIFT, RA, DEC = range(4)
AMPLITUDE = 4
"""The first of four columns."""
CURVATURE = 8
COLUMNS = 9
_PLACES: dict[str, int | slice] = {
    "frequency": FREQUENCY,
    "drift": DRIFT,
    "ra": RA,
    "dec": DEC,
    "amplitudes": slice(AMPLITUDE, AMPLITUDE + 4),
    "curvature": CURVATURE,
}


def _field(name: str) -> Any:
    place = _PLACES[name]
    return property(lambda binaries: binaries.rows.T[place].T)


def _phase_at_middle(frequency: Any, drift: Any, curvature: Any) -> Any:
    return 2 * np.pi * ((frequency / 2 - drift / 8 + curvature / 48) % 1)


class Binaries:
    """Many binaries, whose fields are arrays; or one, whose fields are numbers.

    Indexing works as for an array, so an integer gives one binary. No method changes a value in
    place. `ids` name the binaries for as long as they live, however often they are refitted. A
    trial that no band has accepted yet has the id 0.
    """

    __slots__ = ("ids", "rows")
    frequency, drift, ra, dec, amplitudes, curvature = map(_field, _PLACES)

    def __init__(self, rows: np.ndarray, ids: Any = None) -> None:
        self.rows = rows
        self.ids = np.zeros(rows.shape[:-1], np.int64) if ids is None else ids

    @classmethod
    def blank(cls, count: int = 0) -> "Binaries":
        """Return so many binaries, with every field zero."""
        return cls(np.zeros((count, COLUMNS)))

    @classmethod
    def joined(cls, *parts: "Binaries") -> "Binaries":
        """Return all of the parts, in their order."""
        rows = np.concatenate([part.table for part in parts])
        return cls(rows, np.concatenate([part.ids.reshape(-1) for part in parts]))

    @classmethod
    def of(cls, sources: Parameters, duration: float) -> "Binaries":
        """Convert one source, or one of arrays, whose values hold at the start of the data."""
        curvature = sources.fddot * duration**3
        drift = sources.fdot * duration**2 + curvature / 2
        frequency = sources.f0 * duration + drift / 2 - curvature / 8
        phase = _phase_at_middle(frequency, drift, curvature) - sources.phi0
        columns = [frequency, drift, sources.ra, sources.dec]
        for sign in (1, -1):
            size = sources.amplitude * (1 + sign * np.cos(sources.iota)) ** 2 / 4
            columns += [size * turn(phase + 2 * sign * sources.psi) for turn in (np.cos, np.sin)]
        return cls(np.stack(np.broadcast_arrays(*columns, curvature), axis=-1).astype(float))

    def at_start(self, duration: float) -> tuple[Any, Any]:
        """Return f0 in Hz and fdot in Hz/s at the start of the data."""
        frequency = self.frequency - self.drift / 2 + self.curvature / 8
        return frequency / duration, (self.drift - self.curvature / 2) / duration**2

    def sources(self, duration: float) -> Parameters:
        """Undo `of`; psi comes back in [0, π/2), which is the same signal."""
        right, left = self.circular.T
        psi = np.angle(right * left.conj()) / 4 % (np.pi / 2)
        phase = _phase_at_middle(self.frequency, self.drift, self.curvature)
        phi0 = wrap(phase + 2 * psi - np.angle(right))
        roots = np.sqrt(np.abs([right, left]))
        sources = Parameters(
            *self.at_start(duration),
            amplitude=roots.sum(axis=0) ** 2,
            ra=self.ra % (2 * np.pi),
            dec=self.dec,
            psi=psi,
            iota=2 * np.arctan(np.sqrt(roots[1] / roots[0])),
            phi0=phi0,
        )
        if np.any(self.curvature):
            return sources._replace(fddot=self.curvature / duration**3)
        return sources

    def __len__(self) -> int:
        return self.ids.size

    def __getitem__(self, chosen: Any) -> "Binaries":
        return Binaries(self.rows[chosen], self.ids[chosen])

    def __iter__(self) -> Iterator["Binaries"]:
        return map(Binaries, self.rows, self.ids)

    @property
    def table(self) -> np.ndarray:
        """The rows as the kernels take them, with shape (binaries, columns) even for one."""
        return np.ascontiguousarray(self.rows).reshape(-1, COLUMNS)

    @property
    def circular(self) -> np.ndarray:
        """The complex amplitudes a₊ and a₋, along the last axis."""
        amplitudes = self.amplitudes
        return amplitudes[..., ::2] + 1j * amplitudes[..., 1::2]

    @property
    def direction(self) -> np.ndarray:
        """Towards the source, in ICRS, with shape (xyz, binaries)."""
        return unit_vector(self.ra, self.dec)

    def replace(self, **fields: Any) -> "Binaries":
        """Return the same binaries with other values of some fields."""
        rows = self.rows.copy()
        for name, values in fields.items():
            rows[..., _PLACES[name]] = values
        return Binaries(rows, self.ids)

    def negated(self) -> "Binaries":
        """Return those with the opposite signals."""
        return self.replace(amplitudes=-self.amplitudes)

    def anonymous(self) -> "Binaries":
        """Return copies that have no identity, as trials of new sources."""
        return Binaries(self.rows)

    def without(self, indices: Any) -> "Binaries":
        """Return all but those at some indices."""
        kept = np.ones(len(self), bool)
        kept[indices] = False
        return self[kept]

    def by_frequency(self) -> "Binaries":
        """Return them in rising order."""
        return self[np.argsort(self.frequency, kind="stable")]

    def within(self, bins: range) -> np.ndarray:
        """Does each frequency lie in the `bins`?"""
        return (bins.start <= self.frequency) & (self.frequency < bins.stop)

    def mirrored(self) -> "Binaries":
        """Return one binary across the ecliptic, where its Doppler shift is the same."""
        ra, dec = ecliptic_mirror(self.ra, self.dec)
        return self.replace(ra=ra, dec=dec)

    def half_widths(self, duration: float) -> Any:
        """Return how many bins each signal extends to either side of its frequency."""
        swept = np.abs(self.drift) / 2 + np.abs(self.curvature) / 8
        return modulation_bins(self.frequency / duration, duration) + swept


def stored_binaries(arrays: Mapping[str, Any], first_id: int = 1) -> Binaries:
    """Return the binaries of a search's working file. Release 1.1 stored no ids or curvatures."""
    rows = arrays["rows"][:, :CURVATURE]
    rows = np.column_stack([rows, arrays.get("curvature", np.zeros(len(rows)))])
    return Binaries(rows, arrays.get("ids", first_id + np.arange(len(rows))))
