"""A user's data with their gaps and glitches found, and their spectrum through a taper."""

import copy
from functools import cached_property

import numpy as np

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.threads import by_channel
from wdm_gb.data.conditioning._dataset import Dataset
from wdm_gb.data.conditioning._plausibility import HIGHEST_PROBE, lacks_noise, misreading
from wdm_gb.data.conditioning._spectrum import TaperedSpectrum
from wdm_gb.data.conditioning._transient_kinds import END_TAPER, Transient
from wdm_gb.data.conditioning._transients import transients_to_cut
from wdm_gb.data.conditioning._trend import remove_trend
from wdm_gb.lisa.constants import HOUR
from wdm_gb.lisa.fourier import Taper, Window, fourier_bins, merged_runs, rise_time

CUT_OUT = "glitches or mergers were cut out as gaps"
SURVEY_FREQUENCY = 1e-3
"""Glitches are sought, and the spectrum is judged, through the taper of this frequency."""


class ConditionedData:
    """Of a long series, it never holds more than one channel in time.

    `gaps` has rows of (start, stop) in samples, and includes the `glitches`. `flags` and
    `assumptions` hold for every source in the data.
    """

    def __init__(self, dataset: Dataset, taper_hours: float) -> None:
        self.dataset, self._shortest_rise = dataset, taper_hours * HOUR
        self.assumptions = list(dataset.assumptions)
        self.glitches: list[Transient] = []
        self._find_gaps()
        self._survey()
        if self.noiseless:
            self.assume(
                f"{dataset.series.path.name} holds no noise, like a brick of signals alone. A fit "
                "then takes its noise model on trust, and a search takes that of the quietest "
                "instrument. To add noise, give its brick too, as in: noise.h5 binaries.h5"
            )

    def with_glitches_cut(self) -> "ConditionedData":
        """Return a copy in which the glitches and mergers are gaps."""
        cut = copy.copy(self)
        cut.assumptions = list(self.assumptions)
        cut._cut_glitches()
        return cut

    @property
    def flags(self) -> list[str]:
        return [self.misreading.flag] if self.misreading else []

    def assume(self, message: str) -> None:
        """Keep an assumption, and tell it."""
        self.assumptions.append(message)
        warn(message)

    def _find_gaps(self) -> None:
        size = self.dataset.size
        runs, filled = self.dataset.series.find_gaps(self.dataset.detector.channels)
        self.gaps = np.minimum(runs[runs[:, 0] < size], size)
        # A processed file's window vanishes at the first sample and the last, which is no news.
        if np.diff(self.gaps).sum() > 2 * bool(self.dataset.series.filters):
            held = f", and {filled} are runs of zeros or of other held or fill values"
            share = np.diff(self.gaps).sum() / size
            self.assume(
                f"{len(self.gaps)} gaps hold {share:.2%} of the samples" + held * bool(filled)
            )

    def _survey(self) -> None:
        """Judge the spectrum from DC up, and keep it, since it often serves the sources as well."""
        dataset, rise = self.dataset, self.rise_for(SURVEY_FREQUENCY)
        top = min(max(int(HIGHEST_PROBE * dataset.duration), 512), dataset.size // 2)
        self._surveyed: dict[float, TaperedSpectrum] = {}
        self._windows: dict[float, Window] = {}
        self._surveyed[rise] = survey = self.spectrum(rise, np.arange(top))
        about = dataset.duration, dataset.detector.generation
        periodogram = 2 / about[0] * np.abs(survey.values[0]) ** 2 / survey.window.power.mean
        self.misreading = misreading(periodogram, *about, dataset.series.dt)
        self.noiseless = not self.misreading and lacks_noise(periodogram, *about)

    def _cut_glitches(self) -> None:
        if self.noiseless:
            return
        dataset, series = self.dataset, self.dataset.series
        ((rise, survey),) = self._surveyed.items()
        self.glitches = transients_to_cut(
            survey.values[dataset.detector.rows < 2],
            dataset.duration,
            survey.window,
            rise,
            dataset.detector.generation,
        )
        if self.glitches:
            runs = np.array(
                [[g.start // series.dt, g.stop // series.dt + 1] for g in self.glitches]
            )
            self.gaps = merged_runs(self.gaps, np.minimum(runs.astype(int), dataset.size))
            times = [f"{series.t0 + glitch.time:.0f}" for glitch in self.glitches]
            self.assume(
                f"{len(times)} {CUT_OUT}, at t = {', '.join(times[:20])} s"
                + " and the others in glitches.csv" * (len(times) > 20)
            )
            self._survey()

    @cached_property
    def has_t(self) -> bool:
        """Do the data hold a channel T, with no gaps of its own?"""
        series = self.dataset.series
        if set("XYZ") <= series.columns:
            return True
        try:
            return np.array_equal(series.find_gaps("AET").runs, series.find_gaps("AE").runs)
        except InputError:
            return False

    def rise_for(self, frequency: float) -> float:
        """Return the taper's rise in seconds for a band that starts at `frequency`."""
        longest = self.dataset.duration / 8
        return min(rise_time(self._shortest_rise, frequency, len(self.gaps) + 1), longest)

    def taper(self, rise: float) -> Taper:
        """Return the taper that rises over `rise` seconds at a gap, and no faster at the ends."""
        size, ramp = self.dataset.size, round(rise / self.dataset.series.dt)
        return Taper(size, self.gaps, ramp, max(round(END_TAPER * size), ramp))

    def window(self, rise: float) -> Window:
        """Return what that taper does to signals and to noise."""
        if rise not in self._windows:
            self._windows[rise] = Window.of(self.taper(rise).values())
        return self._windows[rise]

    def tapered_bins(
        self, channel: np.ndarray, rise: float, bins: np.ndarray, detrend: bool = True
    ) -> np.ndarray:
        """Return `bins` of dt × rfft of any series with these gaps, which is overwritten."""
        taper = self.taper(rise)
        if detrend:
            remove_trend(channel, self.gaps, taper.ramp)
        return self.dataset.series.dt * fourier_bins(taper.apply(channel), bins)

    def spectrum(
        self, rise: float, bins: np.ndarray, channels: str | None = None
    ) -> TaperedSpectrum:
        """Remove each channel's trend, taper it, and return its sorted `bins`."""
        own = self.dataset.detector.channels
        survey, channels = self._surveyed.get(rise), channels or own
        if survey and bins[-1] < survey.bins.size and own.startswith(channels):
            return TaperedSpectrum(survey.window, bins, survey.values[: len(channels), bins])
        window = self.window(rise)
        series, size = self.dataset.series, self.dataset.size
        values = by_channel(
            lambda name: self.tapered_bins(series.channel(name)[:size], rise, bins), channels, size
        )
        return TaperedSpectrum(window, bins, values)
