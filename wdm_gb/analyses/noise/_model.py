"""The physical model of the cells' covariance, and its posterior density.

    C = (Σ_arms readout² R + Σ_arms acceleration² M + backlink B + foreground(t, f) + Ω(f) G)
        × exp(−droop (f/25 mHz)²) × (1 − what the binaries' fits took)

Every parameter is a function of standard normal variables, or for the two that may vanish, the
foreground's amplitude and Ω, of a variable whose softplus has a nearly flat prior.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from wdm_gb.analyses.noise._cells import ELEMENTS, Cells, reference
from wdm_gb.data.conditioning import Dataset
from wdm_gb.lisa import geometry_at
from wdm_gb.lisa.constants import SPEED_OF_LIGHT, YEAR
from wdm_gb.lisa.link_noise import BACKGROUND_FREQUENCY, arm_covariances, background_covariance
from wdm_gb.lisa.noise import INSTRUMENTS, acceleration_psd, foreground_psd, readout_psd

LEVELS = INSTRUMENTS["sangria"][:2]
"""The priors' medians of the readout and the acceleration noise."""
_LEVEL_WIDTH, _ARM_WIDTH = 1.0, 0.25
"""In the logarithm of the amplitudes: of the common levels, and of each arm's about those."""
BACKLINK = 6e-12
"""In m/√Hz. Its power has a normal prior of this size, which may be negative, so that the term
also takes up a small error in the test masses' spectrum and pulls on nothing if it is absent."""
_DEGREES, _DEGREES_WIDTH = 8.5, 1.0
"""What a binary's fit takes from the noise: eight parameters, and some for having been chosen."""
_MODULATION_WIDTHS = np.r_[0.3, np.tile([0.4, 0.6, 0.15, 0.15, 0.05, 0.05], 2)]
"""Of a constant, and the cosines and sines of six annual harmonics."""
_DEPTH_WIDTHS, _DEPTH_RANGE = np.array([0.3, 0.15, 0.1]), (3e-4, 3e-3)
"""The modulation's depth changes with frequency, since other binaries make the foreground at each.
These are the widths of its Legendre terms, over this range in Hz."""
_SMOOTH_TERMS, _ROUGH_TERMS, _SHAPE_TERMS = 12, 56, 6
MOST_OMEGA, _MOST_FOREGROUND = 1e-6, 10.0
"""The widths of their half-normal priors; the second is in units of the usual foreground."""
_DROOP_WIDTH, _DROOP_AT = 0.2, 25e-3
"""Filters and finite differences lower the power towards Nyquist, by a share that grows as f²."""
_SLOPES = 3.0
"""A free slope is uniform within ± this."""
SIZES = {
    "levels": 2,
    "arms": 6,
    "backlink": 1,
    "degrees": 1,
    "vanishing": 2,
    "slope": 1,
    "droop": 1,
    "foreground_shape": _SMOOTH_TERMS + _ROUGH_TERMS,
    "modulation": 3 * _MODULATION_WIDTHS.size,
    "depth": _DEPTH_WIDTHS.size,
    "instrument_shapes": 2 * _SHAPE_TERMS,
}
"""The variables in their order. The last are sampled only to see how much the shapes matter."""
SIZE = sum(SIZES.values())
SAMPLED = SIZE - SIZES["instrument_shapes"]
OMEGA = 11
"""The place of the background's variable."""


def _smooth_basis(
    log_f: np.ndarray, ends: tuple[float, float], length: float, terms: int
) -> np.ndarray:
    """Return the leading modes of a Gaussian process of unit variance, (*log_f.shape, terms)."""
    knots = np.log(np.geomspace(ends[0], ends[1], 60))

    def kernel(places: np.ndarray) -> np.ndarray:
        return np.exp(-(((places[..., None] - knots) / length) ** 2) / 2)

    variances, modes = np.linalg.eigh(kernel(knots))
    modes = modes * np.sign(modes[0])
    return kernel(log_f) @ (modes[:, -terms:] / np.sqrt(variances[-terms:]))


def _foreground_basis(f: np.ndarray) -> np.ndarray:
    """Return how the log of the foreground may depart from the usual one, (2, frequency, terms).

    Where binaries begin to be resolved, what is left depends on the search, and falls as a cliff.
    So besides a smooth departure, each cell has one of its own, which grows towards there.
    """
    smooth = np.minimum(0.15 + 0.5 * (f / 2.5e-3) ** 3, 4)[..., None]
    smooth = smooth * _smooth_basis(np.log(f), (3e-4, 8e-3), 0.3, _SMOOTH_TERMS)
    middles = f.mean(axis=0)
    first = max(int(np.searchsorted(middles, 5e-3)) - _ROUGH_TERMS, 0)
    rough = np.eye(middles.size, _ROUGH_TERMS, -first) * (middles < 5e-3)[:, None]
    rough *= np.minimum(0.03 + 0.4 * (middles / 2e-3) ** 4, 0.5)[:, None]
    return np.concatenate([smooth, [rough, rough]], axis=-1)


def _depth_basis(f: np.ndarray) -> np.ndarray:
    """Return how the modulation's depth may depart from that at 1 mHz, (frequency, terms)."""
    across = np.interp(np.log([1e-3, *f]), np.log(_DEPTH_RANGE), [-1, 1])
    terms = np.polynomial.legendre.legvander(across, _DEPTH_WIDTHS.size)[:, 1:]
    return _DEPTH_WIDTHS * (terms[1:] - terms[0])


def _gentle_exp(x: Any) -> Any:
    """Linear beyond x = 2. A true exponential makes walls where the foreground is not seen."""
    return jax.nn.softplus(x - 2) / np.logaddexp(0, -2)


class Model(NamedTuple):
    """The parts are over the reference spectrum, and end in (element, time, frequency)."""

    cells: Cells
    instrument: Any
    """(readout and acceleration, arm, ...), at the priors' medians."""
    backlink: Any
    background: Any
    """For Ω = 1."""
    foreground: Any
    """(2, frequency): the usual one in A."""
    foreground_basis: Any
    shape_basis: Any
    depth_basis: Any
    harmonics: Any
    """(term, time, step)."""
    slope: Any
    """Its middle, and its half-width, which is 0 if it is fixed."""
    scales: Any = (0.1, 1e-12)
    """About the errors of the foreground's amplitude and of Ω, below which softplus bends."""
    freedom: float = 0.0
    """The share by which the instrument's spectra may change shape. Ω may then be negative."""

    @classmethod
    def of(cls, cells: Cells, dataset: Dataset, slope: float | None) -> "Model":
        """Compute the parts on the data's own arms. With no `slope`, that is free."""
        f, generation = cells.frequencies, dataset.detector.generation
        geometry = geometry_at(dataset.detector.orbits, dataset.series.t0, cells.times.ravel())
        links = f.ravel(), geometry.lengths / SPEED_OF_LIGHT, generation
        sigma = np.sqrt(reference(f, dataset.duration, generation))

        def in_cells(covariance: np.ndarray, psd: Any = 1.0) -> np.ndarray:
            elements = covariance[..., *ELEMENTS, :, :] * psd
            elements = elements.reshape(*elements.shape[:-2], *cells.times.shape, *f.shape)
            elements = elements / (sigma[ELEMENTS[0]] * sigma[ELEMENTS[1]])[:, None, None]
            return np.einsum("...tsf,ts->...tf", elements.mean(axis=-2), cells.shares)

        readout, test_mass = arm_covariances(*links)
        usual = foreground_psd(dataset.duration, generation)(f.ravel())[0].reshape(f.shape)
        phases = 2 * np.pi / YEAR * np.arange(1, 7)[:, None, None] * cells.times
        harmonics = np.vstack([np.ones((1, *cells.times.shape)), np.cos(phases), np.sin(phases)])
        return cls(
            cells,
            np.array(
                [
                    in_cells(readout, readout_psd(links[0], LEVELS[0])),
                    in_cells(test_mass, acceleration_psd(links[0], LEVELS[1])),
                ]
            ),
            in_cells(test_mass.sum(axis=0), readout_psd(links[0], BACKLINK / 2)),
            in_cells(background_covariance(*links)),
            usual / sigma[0] ** 2,
            _foreground_basis(f),
            _smooth_basis(np.log(f.mean(axis=0)), (3e-4, 25e-3), 1.0, _SHAPE_TERMS),
            _depth_basis(f.mean(axis=0)),
            _MODULATION_WIDTHS[:, None, None] * harmonics,
            (0.0, _SLOPES) if slope is None else (float(slope), 0.0),
        )

    def parameters(self, variables: Any) -> dict[str, Any]:
        """Return the physical values, with the instrument's and the foreground's as ratios."""
        z = dict(zip(SIZES, jnp.split(variables, np.cumsum([*SIZES.values()])[:-1]), strict=True))
        arms = jnp.exp(2 * _ARM_WIDTH * z["arms"].reshape(2, 3))
        common = jnp.exp(2 * _LEVEL_WIDTH * z["levels"])
        below_zero = jnp.array([0, 30]) * (self.freedom > 0)
        vanishing = jax.nn.softplus(z["vanishing"] + below_zero) - below_zero
        vanishing *= jnp.asarray(self.scales)
        a, e, shared = jnp.tensordot(z["modulation"].reshape(3, -1), self.harmonics, 1)
        a, e = jnp.exp(a), jnp.exp(e)
        modulation = jnp.stack([a, e, jnp.tanh(shared / 2) * jnp.sqrt(a * e)])
        modulation = jnp.sum(modulation * self.cells.shares, axis=-1)
        return {
            "arm_powers": common[:, None] * arms / arms.mean(axis=1, keepdims=True),
            "shapes": jnp.exp(
                self.freedom * z["instrument_shapes"].reshape(2, -1) @ self.shape_basis.T
            ),
            "backlink": z["backlink"][0],
            "droop": _DROOP_WIDTH * z["droop"][0],
            "degrees": _DEGREES + _DEGREES_WIDTH * z["degrees"][0],
            "foreground_amplitude": vanishing[0],
            "foreground_shape": _gentle_exp(self.foreground_basis @ z["foreground_shape"]),
            "modulation": modulation / modulation[:2].mean(),
            "depth": 1 + jnp.tanh(self.depth_basis @ z["depth"]),
            "omega": vanishing[1],
            "slope": self.slope[0] + self.slope[1] * jax.scipy.special.erf(z["slope"][0] / 2**0.5),
            "log_jacobian": jnp.sum(jax.nn.log_sigmoid(z["vanishing"] + below_zero)),
        }

    def parts(self, x: dict[str, Any]) -> dict[str, Any]:
        """Return each part's covariance in the cells, before the binaries' fits took a share."""
        readout, acceleration = jnp.einsum("ka,ka...->k...", x["arm_powers"], self.instrument)
        spectrum = x["foreground_amplitude"] * jnp.mean(self.foreground * x["foreground_shape"], 0)
        powers = jnp.exp(jnp.log(x["modulation"][:2, :, None]) * x["depth"])
        a, e = powers / powers.mean(axis=(0, 1))
        correlation = x["modulation"][2] / jnp.sqrt(x["modulation"][:2].prod(axis=0))
        shared = jnp.tanh(jnp.arctanh(correlation)[:, None] * x["depth"]) * jnp.sqrt(a * e)
        in_time = jnp.stack([a, e, 0 * a, shared, 0 * a, 0 * a])
        f = self.cells.frequencies.mean(axis=0)
        parts = {
            "readout": readout * x["shapes"][0] + x["backlink"] * self.backlink,
            "acceleration": acceleration * x["shapes"][1],
            "foreground": in_time * spectrum,
            "background": x["omega"] * (f / BACKGROUND_FREQUENCY) ** x["slope"] * self.background,
        }
        gain = jnp.exp(-x["droop"] * (f / _DROOP_AT) ** 2)
        return {name: gain * part for name, part in parts.items()}

    def left_over(self, x: dict[str, Any]) -> Any:
        """Return by element and frequency the share that the fits have left. They hardly used T."""
        left = jnp.maximum(1 - x["degrees"] * self.cells.sources, 0.2)
        return left ** jnp.array([1, 1, 0, 1, 0.5, 0.5])[:, None, None]

    def covariance(self, variables: Any) -> Any:
        """Return what the cells are expected to hold."""
        x = self.parameters(variables)
        return self.left_over(x) * sum(self.parts(x).values())

    def without_t(self, covariance: Any) -> Any:
        """Make T a unit variable of its own where it is not used."""
        of_t, unit = (np.array(x)[:, None, None] for x in ([0, 0, 1, 0, 1, 1], [0, 0, 1, 0, 0, 0]))
        return jnp.where((of_t == 1) & ~self.cells.has_t, unit, covariance)

    def potential(self, variables: Any) -> Any:
        """Return −log posterior, with Wishart's likelihood n/2 (log det C + tr C⁻¹S)."""
        aa, ee, tt, ae, at, et = self.without_t(self.covariance(variables))
        cofactors = jnp.stack(
            [
                ee * tt - et**2,
                aa * tt - at**2,
                aa * ee - ae**2,
                at * et - ae * tt,
                ae * et - at * ee,
                ae * at - aa * et,
            ]
        )
        determinant = aa * cofactors[0] + ae * cofactors[3] + at * cofactors[4]
        twice = jnp.array([1, 1, 1, 2, 2, 2])[:, None, None]
        trace = (
            jnp.sum(twice * cofactors * self.without_t(self.cells.covariance), axis=0) / determinant
        )
        misfit = jnp.sum(self.cells.counts * (jnp.log(determinant) + trace - 3)) / 2
        return misfit + self.prior_potential(variables)

    def prior_potential(self, variables: Any) -> Any:
        """Return −log prior."""
        x = self.parameters(variables)
        normal = jnp.delete(variables, np.array([OMEGA - 1, OMEGA]), assume_unique_indices=True)
        bounded = jnp.array([x["foreground_amplitude"] / _MOST_FOREGROUND, x["omega"] / MOST_OMEGA])
        return (normal @ normal + bounded @ bounded) / 2 - x["log_jacobian"]

    def whitened(self, expected: Any, departures: Any) -> Any:
        """Return L⁻¹ D L⁻ᵀ by element, for the Cholesky factor L of what is `expected`.

        For sample covariances its elements are independent, with variances of 2/n and 1/n.
        """
        aa, ee, tt, ae, at, et = self.without_t(expected)
        # Take from E what A predicts of it, and from T what both do.
        e_by_a, t_by_a = ae / aa, at / aa
        ee, et = ee - e_by_a * ae, et - e_by_a * at
        t_by_e = et / ee
        tt = tt - t_by_a * at - t_by_e * et
        t_by_a = t_by_a - t_by_e * e_by_a
        daa, dee, dtt, dae, dat, det = departures
        with_a, with_e = dat - t_by_a * daa - t_by_e * dae, det - t_by_a * dae - t_by_e * dee
        with_t = dtt - t_by_a * dat - t_by_e * det
        has_t = self.cells.has_t
        return jnp.stack(
            [
                daa / aa,
                (dee - 2 * e_by_a * dae + e_by_a**2 * daa) / ee,
                has_t * (with_t - t_by_a * with_a - t_by_e * with_e) / tt,
                (dae - e_by_a * daa) / jnp.sqrt(aa * ee),
                has_t * with_a / jnp.sqrt(aa * tt),
                has_t * (with_e - e_by_a * with_a) / jnp.sqrt(ee * tt),
            ]
        )

    @property
    def weights(self) -> Any:
        """The inverse variances of `whitened` data, which are 0 where there are none."""
        used = np.array([1, 1, 0, 1, 0, 0], bool)[:, None] | self.cells.has_t
        return used[:, None] * self.cells.counts / np.array([2, 2, 2, 1, 1, 1])[:, None, None]
