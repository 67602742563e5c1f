"""Open a user's data for likelihoods of their own, by the steps that `fit` and `search` take."""

import math
from numbers import Real
from pathlib import Path

import numpy as np

from wdm_gb._support.errors import InputError, warn
from wdm_gb.data.conditioning import ConditionedData, DataOptions
from wdm_gb.data.config import DOMAINS, ConfigSource
from wdm_gb.data.readers import MOJITO_EPOCH, DateSource, TdiSource, as_epoch, on_clock
from wdm_gb.lisa.constants import DAY
from wdm_gb.model.likelihood import DomainMaker
from wdm_gb.model.narrow_band._band_likelihood import BandLikelihood
from wdm_gb.model.narrow_band._local_band import LocalBand, check_band
from wdm_gb.model.narrow_band._residual import Residual
from wdm_gb.model.narrow_band._setup import Setup
from wdm_gb.model.noise import NoiseSource, NoiseTable

_MOST_BINS = 2**17
_MOST_BINS_OF_LOCAL_NOISE = 2**14
"""An estimated S(t, f) has one history in time for the whole band."""
_LEAST_BINS = 8


class Data:
    """TDI data with their gaps and glitches found. `open_data` makes one.

    `fit` and `search` take it in place of a file, with all its options but the epoch.

    Attributes:
        t0: the time of the first sample in seconds.
        duration: T in seconds. Fourier bins are 1/T apart.
        channels: those that are analysed, such as "AE".
        epoch: when the values of a `Source` hold, in seconds on the data's clock.
        gaps: the start and stop of each gap and glitch in seconds, shape (gaps, 2).
        assumptions: what neither an option nor the file stated, and what was done to the data.
    """

    def __init__(
        self,
        conditioned: ConditionedData,
        options: DataOptions,
        epoch: float,
        setup: Setup | None = None,
    ) -> None:
        dataset = conditioned.dataset
        self._conditioned = conditioned
        self._options = options
        self._setup = setup or Setup.of(options)
        self.t0: float = dataset.series.t0
        self.duration: float = dataset.duration
        self.channels: str = dataset.detector.channels
        self.epoch: float = epoch
        self.gaps: np.ndarray = self.t0 + dataset.series.dt * conditioned.gaps
        self.assumptions: list[str] = conditioned.assumptions

    def __repr__(self) -> str:
        days = self.duration / DAY
        return f"<Data: {self.channels}, {days:.1f} days from {self.t0:g} s, {len(self.gaps)} gaps>"

    def likelihood(
        self, fmin: float, fmax: float, domain: str | DomainMaker = "wdm"
    ) -> BandLikelihood:
        """Return the likelihood of the data between two frequencies.

        Leave room for the Doppler shift of 1e-4 f0, the drift, and 30 bins more on each side.
        The cost of an evaluation follows the band's width, and not the number of samples.

        Args:
            fmin: in Hz.
            fmax: in Hz. The band may have 131,072 bins; 16,384 if the noise is fitted or is
                a table in time; and 4096 in the covariance domain.
            domain: "wdm", "stft", "frequency" or "covariance". Or your own: a class or function
                that takes `(band, noise)` and gives an object whose `whiten(bins)` maps complex
                (..., channels, bins) linearly to real numbers.

        Raises:
            InputError: if the data, the noise model or the limits do not allow this band.
        """
        data, setup = self._conditioned, self._setup
        if isinstance(domain, str):
            domain = domain.strip().lower()
        if not (callable(domain) or domain in DOMAINS):
            raise InputError(f"domain: expected {', '.join(DOMAINS)} or your own, got {domain!r}")
        bins = self._bins(fmin, fmax)
        tables = (part for part in setup.noise.parts if isinstance(part, NoiseTable))
        local = setup.noise_choice == "fit" or any(table.times.size > 1 for table in tables)
        most = _MOST_BINS_OF_LOCAL_NOISE if local else _MOST_BINS
        check_band(bins, setup, f"the band from {fmin:.6g} to {fmax:.6g} Hz", most)
        wide = np.asarray(setup.surroundings(bins).bins)
        residual = Residual(data.spectrum(data.rise_for(fmin), wide), {})
        likelihood = BandLikelihood(LocalBand(bins, residual, data, setup), domain, self.epoch)
        for flag in likelihood.flags:
            warn(flag)
        return likelihood

    def _bins(self, fmin: float, fmax: float) -> range:
        low, high = (np.asarray(f)[()] for f in (fmin, fmax))
        if not (isinstance(low, Real) and isinstance(high, Real) and 0 < low < high < math.inf):
            raise InputError(f"expected 0 < fmin < fmax in Hz, got {fmin!r} and {fmax!r}")
        bins = range(math.ceil(fmin * self.duration), math.floor(fmax * self.duration) + 1)
        if len(bins) < _LEAST_BINS:
            raise InputError(
                f"the band from {fmin:.6g} to {fmax:.6g} Hz has {len(bins)} bins, and needs at "
                f"least {_LEAST_BINS}, or {_LEAST_BINS / self.duration:.3g} Hz"
            )
        return bins


def open_data(
    data: TdiSource,
    *,
    tdi: float | None = None,
    orbits: str | Path | None = None,
    noise: NoiseSource | None = None,
    config: ConfigSource = None,
    dataset: str | None = None,
    epoch: float | DateSource | None = None,
    laser_frequency: float | None = None,
    clock_origin: DateSource | None = None,
) -> Data:
    """Read TDI data, find their gaps and glitches, and settle their orbits and noise.

    An option that is left out is taken from the file. Every assumption is issued as an
    `InputWarning`. This turns on JAX's 64-bit mode.

    Args:
        data: a TDI file, or a list of files to be added; or a dictionary, record array or
            table with the columns t in seconds and X, Y, Z or A, E(, T) in fractional
            frequency, each of shape (samples,). NaN and masked values are gaps.
        tdi: the TDI generation, 1.5 or 2.
        orbits: "equal", "keplerian" or an orbit file.
        noise: "scirdv1", "sangria", "stated", or "fit" to estimate it around each band. Or a
            `Noise`, a table, a result, (frequencies, values) or a function of frequency.
        config: a path, or from `load_config`; `noise`, `wdm`, `fit` and `gaps.taper_hours` apply.
        dataset: another series of an LDC file than obs/tdi.
        epoch: when the values of a `Source` hold, in seconds on the data's clock or as a date.
            By default it is that of the challenges' catalogues: 0, or Mojito's for Mojito.
        laser_frequency: in Hz; data in Hz are divided by it.
        clock_origin: the date of the data's t = 0, in TCB, if they name none.

    Raises:
        InputError: with the cause, if the data cannot be used.
    """
    seconds = as_epoch(epoch)
    options = DataOptions.of(
        data,
        dataset,
        config,
        clock_origin,
        tdi=tdi,
        orbits=orbits,
        noise=noise,
        laser_frequency=laser_frequency,
    )
    series, conditioned = options.series, (setup := Setup.of(options)).conditioned()
    if seconds is None:
        seconds = MOJITO_EPOCH if series.layout.startswith("Mojito") else 0.0
        if seconds != series.t0:
            conditioned.assume(
                f"a Source is taken to hold at t = {seconds!r} s; give epoch={series.t0!r} for the "
                "start of the data, where a search's sources hold"
            )
    return Data(conditioned, options, on_clock([seconds], series.clock)[0], setup)
