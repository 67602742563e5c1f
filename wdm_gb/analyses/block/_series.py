"""A residual in the form that a global fit holds it in, and a model in that same form."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from wdm_gb._support.errors import InputError
from wdm_gb.lisa import XYZ_TO_AET
from wdm_gb.lisa.constants import CHANNELS

type Series = Mapping[str, Any] | Any
"""By name A, E(, T) or X, Y, Z; or an array with the rows A, E(, T). Each is a time series, or
dt × rfft of one."""


class Form(NamedTuple):
    """`keys` are those of a mapping's `channels`, and None for an array."""

    channels: str
    keys: tuple[str, ...] | None
    in_frequency: bool
    size: int
    dt: float

    @classmethod
    def of(cls, series: Series, size: int, dt: float) -> tuple["Form", np.ndarray]:
        """Return the form, and a copy of the series as the rows A, E(, T) in time."""
        keys = None
        if hasattr(series, "keys"):
            named = {str(key).upper(): key for key in series.keys()}  # noqa: SIM118
            channels = next((x for x in ("XYZ", "AET", "AE") if set(x) <= named.keys()), "")
            keys = tuple(named[name] for name in channels)
            series = [series[key] for key in keys]
        try:
            values = np.array(series)
            values = values.astype(complex if np.iscomplexobj(values) else float, copy=False)
        except (TypeError, ValueError) as error:
            raise InputError(f"residual: expected arrays of one length, but: {error}") from None
        in_frequency = np.iscomplexobj(values)
        if values.shape not in [(k, size // 2 + 1 if in_frequency else size) for k in (2, 3)]:
            raise InputError(
                f"residual: expected the channels A, E(, T) or X, Y, Z, each with {size:,} real "
                f"samples or {size // 2 + 1:,} complex bins; got the shape {values.shape}"
            )
        if keys is None:
            channels = CHANNELS[: len(values)]
        values = fft.irfft(values / dt, size) if in_frequency else values
        return cls(channels, keys, in_frequency, size, dt), (
            XYZ_TO_AET @ values if channels == "XYZ" else values
        )

    def __call__(self, values: np.ndarray) -> Series:
        """Return a copy of the rows A, E(, T) in this form."""
        values = XYZ_TO_AET.T @ values if self.channels == "XYZ" else values[: len(self.channels)]
        values = self.dt * fft.rfft(values) if self.in_frequency else values.copy()
        return values if self.keys is None else dict(zip(self.keys, values, strict=True))
