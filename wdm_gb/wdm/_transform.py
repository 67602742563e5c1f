"""The WDM transform of a whole series or spectrum."""

from wdm_gb.wdm import _long_fft
from wdm_gb.wdm._backend import Array, as_complex, as_real, run_long
from wdm_gb.wdm._grid import check_even, count_layers
from wdm_gb.wdm._layers import Run, analyse, synthesise
from wdm_gb.wdm._window import check_shape_parameters


def _all_layers(nt: int, nf: int, a: float, d: float) -> Run:
    check_shape_parameters(a, d)
    return Run.of(range(nf + 1), nt, nf, a, d)


def last_axis(x: Array, name: str) -> int:
    """Return the length of the last axis, refusing a scalar."""
    if x.ndim == 0:
        raise ValueError(f"{name} must have at least one axis, got a scalar")
    return int(x.shape[-1])


def pixel_shape(w: Array) -> tuple[int, int]:
    """Return the numbers of time bins and of layers in `w`."""
    if w.ndim < 2:
        raise ValueError(f"w must have shape (..., nt, layers), got {w.shape}")
    check_even(w.shape[-2], "nt, the second last axis of w,")
    return w.shape[-2], w.shape[-1]


def _layers_of_packed(w: Array, a: float, d: float) -> Run:
    nt, stored = pixel_shape(w)
    check_even(stored - 1, "nf, one less than the last axis of w,")
    return _all_layers(nt, stored - 1, a, d)


def _forward(x: Array, run: Run) -> Array:
    return analyse(_long_fft.rfft(x), run)


def _inverse(w: Array, run: Run) -> Array:
    return _long_fft.irfft(synthesise(w, run))


def forward(x: Array, nt: int, a: float = 1 / 3, d: float = 1) -> Array:
    """w[n, m] = Σ_l x̃[l] g̃*_nm[l], with x̃ the unnormalised DFT of x.

    Maps real (..., N) to the packed (..., nt, N // nt + 1), in the library and
    precision of `x`. Both `nt` and N // nt must be even. `a` is the half-width of
    the window's flat top and `d` the order of its taper.
    """
    x = as_real(x, "x")
    nf = count_layers(last_axis(x, "x"), nt)
    return run_long(_forward, x, _all_layers(nt, nf, a, d))


def inverse(w: Array, a: float = 1 / 3, d: float = 1) -> Array:
    """x̃[l] = Σ_nm g̃_nm[l] w[n, m], returned in time: (..., nt, nf + 1) to (..., N)."""
    w = as_real(w, "w")
    return run_long(_inverse, w, _layers_of_packed(w, a, d))


def from_spectrum(spectrum: Array, nt: int, a: float = 1 / 3, d: float = 1) -> Array:
    """`forward`, starting from `rfft(x)` of shape (..., N // 2 + 1)."""
    spectrum = as_complex(spectrum)
    nf = count_layers(2 * (last_axis(spectrum, "spectrum") - 1), nt)
    return run_long(analyse, spectrum, _all_layers(nt, nf, a, d))


def to_spectrum(w: Array, a: float = 1 / 3, d: float = 1) -> Array:
    """`inverse`, stopping at `rfft(x)` of shape (..., N // 2 + 1)."""
    w = as_real(w, "w")
    return run_long(synthesise, w, _layers_of_packed(w, a, d))
