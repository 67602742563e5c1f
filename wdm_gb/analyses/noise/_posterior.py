"""From the cells to a result file: the draws in physical units, the parts, and the checks."""

from typing import Any

import jax
import numpy as np

from wdm_gb.analyses.noise import _background
from wdm_gb.analyses.noise._cells import ELEMENTS, Cells, reference
from wdm_gb.analyses.noise._goodness_of_fit import misfit_flags, whitened_power
from wdm_gb.analyses.noise._inference import draw, omega_with_free_shapes, prepared_for_sampling
from wdm_gb.analyses.noise._model import BACKLINK, LEVELS, SIZE, Model
from wdm_gb.data.conditioning import Dataset
from wdm_gb.lisa.constants import CHANNELS
from wdm_gb.lisa.link_noise import ARMS, BACKGROUND_FREQUENCY
from wdm_gb.lisa.noise import foreground_strain
from wdm_gb.results.folders import ResultFile
from wdm_gb.samplers import bulk_ess, r_hat

FREE_SHAPES = 0.1
"""The share of their power by which the instrument's spectra are loosened, to see what follows."""
_FIXED_SHAPES = 1e-6
"""So small a freedom only lets Ω be negative."""
_DEFICIT_SIGMAS = 3.5
_FOREGROUND_AT = (1, 2, 3)
"""In mHz."""
_MOST_R_HAT, _MOST_DIVERGING = 1.05, 0.02
_THINNINGS = (1, 5)
"""Steps to a draw. Only chains that disagree get the second, longer run."""
_AVERAGED_DRAWS = 200


def _physical(model: Model, x: dict[str, Any], duration: float) -> dict[str, np.ndarray]:
    """Return the named parameters of draws that `Model.parameters` has converted."""
    draws = {}
    for kind, name in enumerate(("readout", "acceleration")):
        powers = x["arm_powers"][..., kind, :]
        draws[name] = LEVELS[kind] * np.sqrt(powers.mean(axis=-1))
        draws |= {
            f"{name}_{arm}": LEVELS[kind] * np.sqrt(powers[..., k]) for k, arm in enumerate(ARMS)
        }
    draws |= {"backlink_power": BACKLINK**2 * x["backlink"], "droop": x["droop"]}
    frequencies = model.cells.frequencies.mean(axis=0)
    ratios = x["foreground_amplitude"][..., None] * x["foreground_shape"].mean(axis=-2)
    for millihertz in (f for f in _FOREGROUND_AT if frequencies[0] < 1e-3 * f < frequencies[-1]):
        shares = [np.interp(1e-3 * millihertz, frequencies, x) for x in np.eye(frequencies.size)]
        draws[f"foreground_{millihertz}mHz"] = (
            ratios @ shares * foreground_strain(1e-3 * millihertz, duration)
        )
    power = x["modulation"][..., :2, :].mean(axis=-2)
    draws["foreground_swing"] = power.max(axis=-1) / power.min(axis=-1)
    if model.cells.sources.any():
        draws["degrees_per_binary"] = x["degrees"]
    draws["background"] = x["omega"]
    if model.slope[1]:
        draws["background_slope"] = x["slope"]
    return draws


def _worst_diagnostics(draws: dict[str, np.ndarray]) -> dict[str, float]:
    stacked = np.array([*draws.values()])
    return {"r_hat": float(r_hat(stacked).max()), "ess_bulk": float(bulk_ess(stacked).min())}


@jax.jit
def _mean_parts(model: Model, variables: Any) -> tuple[dict[str, Any], Any]:
    def one(each: Any) -> tuple[dict[str, Any], Any]:
        return model.parts(model.parameters(each)), model.covariance(each)

    return jax.tree.map(lambda x: x.mean(axis=0), jax.lax.map(one, variables))


def _about_the_background(
    model: Model, peak: np.ndarray, omega: np.ndarray, error: float, trusted: bool
) -> dict[str, Any]:
    log_odds = _background.log_bayes_factor(*_background.likelihood_of_omega(omega))
    loose = omega_with_free_shapes(model, peak, FREE_SHAPES)
    # Noise that happens to be low would give a limit tighter than the data could ever test.
    limit = max(float(np.quantile(omega, _background.LEVEL)), _background.upper_limit(0, error))
    return {
        "background_frequency": BACKGROUND_FREQUENCY,
        "background_slope": "free" if model.slope[1] else model.slope[0],
        "background_detected": bool(trusted and log_odds > _background.DETECTED),
        "log_bayes_factor": log_odds if trusted else np.nan,
        "background_limit": limit,
        # The usual shapes are among the free ones, so doubting them cannot tighten the limit.
        "limit_with_free_shapes": max(_background.upper_limit(*loose), limit),
        "log_bayes_factor_with_free_shapes": _background.log_bayes_factor(*loose)
        if trusted
        else np.nan,
    }


def _spectra(model: Model, dataset: Dataset, variables: np.ndarray) -> tuple[dict[str, Any], Any]:
    """Return the groups of noise.nc that hold posterior means, and the cells' mean covariance."""
    parts, expected = _mean_parts(model, variables[:: len(variables) // _AVERAGED_DRAWS])
    frequencies = model.cells.frequencies.mean(axis=0)
    psd = reference(frequencies, dataset.duration, dataset.detector.generation)
    spectra = [psd * np.asarray(part)[:3].mean(axis=1) for part in parts.values()]
    power, error = whitened_power(model, expected)
    total = np.asarray(sum(parts.values()))
    correlation = total[3:] / np.sqrt(total[ELEMENTS[0][3:]] * total[ELEMENTS[1][3:]])
    times = dataset.series.t0 + model.cells.times.mean(axis=1)
    by_channel = {"channel": [*CHANNELS], "frequency": frequencies}
    by_pair = {"pair": ["AE", "AT", "ET"], "frequency": frequencies}
    groups = {
        "noise_parts": by_channel | {"part": [*parts], "psd": np.array(spectra)},
        "whitened_power": by_channel | {"power": power, "error": error},
        "noise_estimate": by_channel | {"time": times, "psd": psd[:, None] * total[:3]},
        "noise_correlation": by_pair | {"time": times, "correlation": correlation},
    }
    return groups, expected


def noise_posterior(cells: Cells, dataset: Dataset, slope: float | None, seed: int) -> ResultFile:
    """Sample the model, test it, and return all that noise.nc holds."""
    model, peak, covariance = prepared_for_sampling(Model.of(cells, dataset, slope))
    parameters = jax.jit(jax.vmap(jax.vmap(model.parameters)))
    for thinning in _THINNINGS:
        variables, statistics = draw(model, peak, covariance, seed, thinning)
        x = jax.tree.map(np.asarray, parameters(variables))
        checks = _worst_diagnostics(posterior := _physical(model, x, dataset.duration))
        if checks["r_hat"] <= _MOST_R_HAT:
            break
    groups, expected = _spectra(model, dataset, variables.reshape(-1, SIZE))
    groups |= {"posterior": posterior, "sample_stats": statistics}
    groups["foreground_modulation"] = {
        "element": ["AA", "EE", "AE"],
        "time": groups["noise_estimate"]["time"],
        "relative": x["modulation"].mean(axis=(0, 1)),
    }
    flags = misfit_flags(model, expected)
    if checks["r_hat"] > _MOST_R_HAT or statistics["diverging"].mean() > _MOST_DIVERGING:
        flags.append(
            f"not converged: R̂ is {checks['r_hat']:.2f}, and {statistics['diverging'].sum()} "
            "trajectories diverged"
        )
    best, error = omega_with_free_shapes(model, peak, _FIXED_SHAPES)
    if best < -_DEFICIT_SIGMAS * error:
        flags.append(
            f"poor fit: there is less power than with no background, by Ω = {-best:.2g} or "
            f"{-best / error:.1f}σ, so one that large could hide in the model's errors"
        )
    about = _about_the_background(model, peak, x["omega"].ravel(), error, trusted=not flags)
    return ResultFile(groups, about | checks | {"flags": "; ".join(flags), "seed": seed})
