"""From catalogue entries to priors and bands, grouped where the bands overlap."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from wdm_gb._errors import InputError
from wdm_gb.conditioning import Dataset
from wdm_gb.config import AUTOMATIC_NT, AnglePrior, Config
from wdm_gb.likelihood import Likelihood, Tiling
from wdm_gb.lisa import PARAMETERS, Source, modulation_bins
from wdm_gb.readers import CatalogEntry
from wdm_gb.sampling import Prior, Scan, build_prior, scan, support

_MOST_BINS = 16_384
_MARGIN = 24
"""Bins on each side of a source, for the taper's side lobes."""
_DRIFT_ERROR = 0.02
"""How far off, relatively, a catalogue's fdot is taken to be."""
# Any values do where the catalogue has none, since those parameters are then searched.
_STAND_INS = Source(math.nan, 0.0, 1e-22, math.pi, 0.0, math.pi / 4, 1.0, 0.0)


class Candidate(NamedTuple):
    """A catalogue entry, with its guess and prior at the start of the data."""

    entry: CatalogEntry
    guess: Source
    prior: Prior
    bins: range

    @property
    def name(self) -> str:
        return self.entry.name

    def scan(self, likelihood: Likelihood) -> Scan:
        """Search near the catalogue's values, and the whole sky if it gives no position."""
        sky_unknown = math.isnan(self.entry.source.ra + self.entry.source.dec)
        return scan(likelihood, self.guess, self.prior, sky_unknown)


def plan(entry: CatalogEntry, dataset: Dataset, config: Config) -> Candidate:
    """Free what the config asks for and what the catalogue lacks, and find the band."""
    duration, since = dataset.duration, dataset.series.t0 - entry.epoch
    given = {name: x for name, x in entry.source._asdict().items() if not math.isnan(x)}
    if not given.get("amplitude"):
        given.pop("amplitude", None)
    guess = _STAND_INS._replace(**given).later(since)
    drift = guess.fdot * duration**2
    error = _DRIFT_ERROR * abs(drift)
    widths = {
        "f0": math.hypot(2, error * since / duration),
        "fdot": max(5, error) if "fdot" in given else 10,
        "amplitude": guess.amplitude,
    }
    lacking = {name: AnglePrior() for name in ("ra", "dec", "psi", "iota") if name not in given}
    free = [name for name in PARAMETERS if name in config.prior.free or name not in given]
    prior = build_prior(
        config.prior.model_copy(update={"free": free, **lacking}), guess, duration, widths
    )

    f0, fdot = (
        support(prior[name]) if name in prior else (getattr(guess, name),) * 2
        for name in ("f0", "fdot")
    )
    spread = modulation_bins(guess.f0, duration) + _MARGIN
    low = (f0[0] + min(fdot[0], 0) * duration) * duration - spread
    high = (f0[1] + max(fdot[1], 0) * duration) * duration + spread
    bins = range(math.floor(low), math.ceil(high) + 1)
    check_band(bins, dataset, config, f"f0 = {guess.f0:.6g} Hz")
    return Candidate(entry, guess, prior, bins)


def check_band(bins: range, dataset: Dataset, config: Config, what: str) -> None:
    """Refuse a band that the data or the noise table do not cover, or that is too wide."""
    nyquist, duration = dataset.size // 2, dataset.duration
    if bins.start <= 0 or not Tiling(config.wdm.nt or AUTOMATIC_NT[0]).fits(bins, nyquist):
        place = "beyond" if bins.start > nyquist else "with its band too near 0 or"
        raise InputError(
            f"{what} is {place} the data's Nyquist frequency of {nyquist / duration:.6g} Hz"
        )
    if len(bins) > _MOST_BINS:
        raise InputError(
            f"{what} needs {len(bins)} bins for its drift and priors, over the limit of "
            f"{_MOST_BINS}"
        )
    low, high = dataset.noise_range
    if not low <= bins.start / duration < bins.stop / duration <= high:
        raise InputError(f"{what} is outside the noise table's range of {low:g} … {high:g} Hz")


def span(candidates: Iterable[Candidate]) -> range:
    """Return the bins from the lowest to the highest of some candidates."""
    starts, stops = zip(*((c.bins.start, c.bins.stop) for c in candidates), strict=True)
    return range(min(starts), max(stops))


def overlapping_groups(candidates: Iterable[Candidate]) -> list[list[Candidate]]:
    """Chain together the candidates whose bands overlap."""
    groups: list[list[Candidate]] = []
    top = 0
    for candidate in sorted(candidates, key=lambda c: c.bins.start):
        if candidate.bins.start >= top:
            groups.append([])
        groups[-1].append(candidate)
        top = max(top, candidate.bins.stop)
    return groups
