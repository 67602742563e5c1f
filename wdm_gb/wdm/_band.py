"""The WDM transform of a band, at a cost that does not depend on N."""

from wdm_gb.wdm import _gaussian_layers
from wdm_gb.wdm._backend import Array, as_complex, as_real, namespace, run, zeros
from wdm_gb.wdm._gaussian_layers import GaussianRun
from wdm_gb.wdm._grid import check_even, check_layers
from wdm_gb.wdm._layers import Run, analyse, synthesise
from wdm_gb.wdm._transform import last_axis, pixel_shape
from wdm_gb.wdm._window import Shape


def layers_of_bins(
    bins: range, nt: int, nf: int, *, window: str = "meyer", nu: float = 0.5
) -> range:
    """Return the layers whose windows overlap some bins.

    Args:
        bins: consecutive indices into `numpy.fft.rfft(x)`.
        nt: the even number of time bins.
        nf: the even index of the Nyquist layer, N // nt.
        window: "meyer" or "gaussian".
        nu: for the Gaussian window, from 1/4 to 1; a smaller value is shorter in time.
    """
    half, further = nt // 2, Shape.of(1 / 3, 1, window, nu).half_width - 1
    first, last = bins.start // half - further, -(-(bins.stop - 1) // half) + further
    return range(max(first, 0), min(last, nf) + 1)


def bins_of_layers(
    layers: range, nt: int, nf: int, *, window: str = "meyer", nu: float = 0.5
) -> range:
    """Return the indices into `numpy.fft.rfft(x)` that the windows of some layers cover.

    Args:
        layers: consecutive layers within 0 … nf.
        nt: the even number of time bins.
        nf: the even index of the Nyquist layer, N // nt.
        window: "meyer" or "gaussian".
        nu: for the Gaussian window, from 1/4 to 1; a smaller value is shorter in time.
    """
    half, width = nt // 2, Shape.of(1 / 3, 1, window, nu).half_width
    return range(max(layers.start - width, 0) * half, min(layers.stop - 1 + width, nf) * half + 1)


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
    after = len(want) - before - kept.shape[-1]
    return xp.concat([zeros(before, values), kept, zeros(after, values)], axis=-1)


def forward_band(
    band: Array,
    start: int,
    nt: int,
    nf: int,
    a: float = 1 / 3,
    d: float = 1,
    *,
    layers: range | None = None,
    window: str = "meyer",
    nu: float = 0.5,
) -> Array:
    """Transform a spectrum that is zero outside a band, at a cost that does not depend on N.

    Args:
        band: bins `start` … `start` + K − 1 of `numpy.fft.rfft(x)`, shape (..., K).
        start: the index of the first of them.
        nt: the even number of time bins.
        nf: the even index of the Nyquist layer, N // nt.
        layers: those that are wanted; by default `layers_of_bins`, all that are not zero.
        a: for Meyer's window, the half-width of its flat top in layers, between 0 and 1/2.
        d: for Meyer's window, the order of its taper, at least 1.
        window: "meyer" or "gaussian".
        nu: for the Gaussian window, from 1/4 to 1; a smaller value is shorter in time.

    Returns:
        Those columns of `forward(x)`, shape (..., nt, len(layers)).
    """
    band, shape = as_complex(band), Shape.of(a, d, window, nu)
    check_even(nt, "nt")
    check_even(nf, "nf")
    bins = range(start, start + last_axis(band, "band"))
    _check_bins(bins, nt, nf)
    layers = layers_of_bins(bins, nt, nf, window=window, nu=nu) if layers is None else layers
    check_layers(layers, nf)
    if shape.nu is not None:
        return run(_gaussian_layers.analyse, band, GaussianRun(nt, nf, shape.nu, bins, layers))
    covered = _move(band, bins, bins_of_layers(layers, nt, nf))
    return run(analyse, covered, Run.of(layers, nt, nf, shape))


def inverse_band(
    w: Array,
    first_layer: int,
    nf: int,
    a: float = 1 / 3,
    d: float = 1,
    *,
    bins: range | None = None,
    window: str = "meyer",
    nu: float = 0.5,
) -> Array:
    """Return Fourier bins of the series that has only some layers.

    Args:
        w: real pixels of consecutive layers, shape (..., nt, layers).
        first_layer: the index of the first of them.
        nf: the even index of the Nyquist layer, N // nt.
        bins: those that are wanted; by default `bins_of_layers`, all that are not zero.
        a: for Meyer's window, the half-width of its flat top in layers, between 0 and 1/2.
        d: for Meyer's window, the order of its taper, at least 1.
        window: "meyer" or "gaussian".
        nu: for the Gaussian window, from 1/4 to 1; a smaller value is shorter in time.

    Returns:
        Those bins of `numpy.fft.rfft(x)`, shape (..., len(bins)).
    """
    w, shape = as_real(w, "w"), Shape.of(a, d, window, nu)
    nt, count = pixel_shape(w.shape)
    layers = range(first_layer, first_layer + count)
    check_layers(layers, nf)
    covered = bins_of_layers(layers, nt, nf, window=window, nu=nu)
    bins = covered if bins is None else bins
    _check_bins(bins, nt, nf)
    if shape.nu is not None:
        return run(_gaussian_layers.synthesise, w, GaussianRun(nt, nf, shape.nu, bins, layers))
    values = run(synthesise, w, Run.of(layers, nt, nf, shape))
    return values if bins == covered else _move(values, covered, bins)
