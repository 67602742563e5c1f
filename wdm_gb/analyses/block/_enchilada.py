"""`Block` in the interface of enchilada 0.1, which this module need not import."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.analyses.block._block import Block
from wdm_gb.analyses.block._series import Form
from wdm_gb.data.conditioning import OrbitTable
from wdm_gb.lisa.constants import CHANNELS, HOUR
from wdm_gb.lisa.frames import ECLIPTIC_TO_ICRS
from wdm_gb.model.noise import Noise

_NOISE_POINTS = 20_000
_ORBIT_STEP = 12 * HOUR


def _orbits(residual: Any) -> str | OrbitTable:
    if residual.orbit is None:
        return "equal"
    span = (residual.n_samples - 1) / residual.sample_rate
    times = residual.epoch + np.linspace(0, span, max(int(span / _ORBIT_STEP), 8))
    return OrbitTable(
        times, np.einsum("ij,jst->tsi", ECLIPTIC_TO_ICRS, residual.orbit.positions(times))
    )


def _noise(residual: Any) -> Noise | None:
    """A `Noise` is taken whole, as is an object that holds one as its `noise`."""
    if (noise := getattr(residual.noise, "noise", residual.noise)) is None or isinstance(
        noise, Noise
    ):
        return noise
    if "A" not in residual.channels:
        raise InputError(
            "noise: spectra of X, Y and Z lack their cross terms; use A and E, or a Noise"
        )
    names = [name for name in CHANNELS if name in residual.channels]
    try:
        spectra = [residual.noise_psd(name) for name in names]
    except TypeError:
        # The model knows no channels, and its one spectrum is that of A and E.
        spectra = [residual.noise_psd()] * 2
    bins = np.unique(np.geomspace(1, spectra[0].size - 1, _NOISE_POINTS).astype(int))
    psd = [each[bins] for each in spectra]
    return Noise.from_table(bins / residual.observation_time, psd, None, CHANNELS[: len(psd)])


class EnchiladaBlock:
    """A `Block` for enchilada's `Wheel`. Its orbits are the run's, or else equal-arm ones.

    Args:
        fmin: the lowest frequency in Hz.
        fmax: the highest frequency in Hz.
        seed: all randomness comes from it.
        name: unique within the wheel.
        resume: a file from `Block.save`, to carry on from.
        **options: further arguments of `Block`, such as `start` and `workers`.

    Attributes:
        block: the `Block`, once the wheel has started it. Its `save` and `write` keep the draws.
    """

    block: Block

    def __init__(
        self,
        fmin: float | None = None,
        fmax: float | None = None,
        seed: int = 0,
        *,
        name: str = "galactic binaries",
        resume: str | Path | None = None,
        **options: Any,
    ) -> None:
        self.name, self._resume = name, resume
        self._options = {"fmin": fmin, "fmax": fmax, "seed": seed, **options}

    def start(self, residual: Any) -> Any:
        """Join a run, and return its `Residuals` less the first model.

        Args:
            residual: enchilada's `Residuals`.
        """
        if residual.observable != "fractional_frequency":
            raise InputError(
                f"observable: expected fractional_frequency, got {residual.observable!r}"
            )
        generation = {"1.5": 1.5, "2": 2, "2.0": 2}.get(str(residual.tdi_generation))
        if generation is None:
            raise InputError(
                f"tdi_generation: expected 1.5 or 2.0, got {residual.tdi_generation!r}"
            )
        size, dt = residual.n_samples, residual.sample_interval
        columns = dict(zip(CHANNELS, Form.of(residual.tdi, size, dt)[1], strict=False))
        data = {"t": residual.epoch + dt * np.arange(size), **columns}
        stated: dict[str, Any] = {"tdi": generation, "orbits": _orbits(residual)}
        self.block = Block(data, **stated | self._options)
        if self._resume is not None:
            self.block.resume(self._resume)
        return self.update(residual)

    def update(self, residual: Any) -> Any:
        """Take a step, and return the `Residuals` less the new model.

        Args:
            residual: enchilada's, which hold the data less all other blocks' models.
        """
        model = self.block.step(residual.tdi, _noise(residual))
        tdi = {name: values - model.get(name, 0) for name, values in residual.tdi.items()}
        return replace(residual, tdi=tdi)
