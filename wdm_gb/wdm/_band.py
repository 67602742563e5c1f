"""The WDM transform of a band, at a cost that does not depend on N."""

import numpy as np

from wdm_gb.wdm._backend import Array, as_complex, as_real, constant, namespace, run
from wdm_gb.wdm._grid import bins_of_layers, check_even, check_layers, layers_of_bins
from wdm_gb.wdm._layers import Run, analyse, synthesise
from wdm_gb.wdm._transform import last_axis, pixel_shape
from wdm_gb.wdm._window import check_shape_parameters


def _check_bins(bins: range, nt: int, nf: int) -> None:
    nyquist = nt * nf // 2
    if not (bins.step == 1 and 0 <= bins.start < bins.stop <= nyquist + 1):
        raise ValueError(f"bins must be a non-empty run within 0 … {nyquist}, got {bins!r}")


def _move(values: Array, have: range, want: range) -> Array:
    """Return the values at bins `want`, taking zero where `have` does not reach."""
    xp = namespace(values)
    before = min(max(have.start - want.start, 0), len(want))
    start = min(max(want.start - have.start, 0), len(have))
    kept = values[..., start : min(start + len(want) - before, len(have))]
    zeros = [
        xp.broadcast_to(constant(np.zeros(size), values), (*values.shape[:-1], size))
        for size in (before, len(want) - before - kept.shape[-1])
    ]
    return xp.concat([zeros[0], kept, zeros[1]], axis=-1)


def forward_band(
    band: Array,
    start: int,
    nt: int,
    nf: int,
    a: float = 1 / 3,
    d: float = 1,
    *,
    layers: range | None = None,
) -> Array:
    """Transform a spectrum that is zero outside rfft bins `start` … `start` + K − 1.

    Maps (..., K) to (..., nt, len(layers)): those columns of the full transform.
    By default `layers` is `layers_of_bins`, every layer that the band reaches.
    """
    band = as_complex(band)
    check_even(nt, "nt")
    check_even(nf, "nf")
    check_shape_parameters(a, d)
    bins = range(start, start + last_axis(band, "band"))
    _check_bins(bins, nt, nf)
    layers = layers_of_bins(bins, nt, nf) if layers is None else layers
    check_layers(layers, nf)
    covered = _move(band, bins, bins_of_layers(layers, nt, nf))
    return run(analyse, covered, Run.of(layers, nt, nf, a, d))


def inverse_band(
    w: Array,
    first_layer: int,
    nf: int,
    a: float = 1 / 3,
    d: float = 1,
    *,
    bins: range | None = None,
) -> Array:
    """Return rfft bins of the series whose only pixels are `w`, from `first_layer` on.

    Maps (..., nt, layers) to (..., len(bins)). By default `bins` is
    `bins_of_layers`, every bin that the layers cover.
    """
    w = as_real(w, "w")
    nt, count = pixel_shape(w)
    check_shape_parameters(a, d)
    layers = range(first_layer, first_layer + count)
    check_layers(layers, nf)
    covered = run(synthesise, w, Run.of(layers, nt, nf, a, d))
    if bins is None:
        return covered
    _check_bins(bins, nt, nf)
    return _move(covered, bins_of_layers(layers, nt, nf), bins)
