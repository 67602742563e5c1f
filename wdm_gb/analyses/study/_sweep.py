"""How far each tiling's posterior lies from the full covariance's, by quadrature."""

import time
import timeit
from collections.abc import Sequence
from contextlib import closing
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wdm_gb._support.errors import InputError
from wdm_gb._support.files import write_atomically
from wdm_gb._support.resources import count_workers
from wdm_gb._support.workers import in_workers
from wdm_gb.analyses.study._checks import check_study
from wdm_gb.data.config import Config, parse_seeds
from wdm_gb.lisa import LINEAR_FIT

TIME_BINS = (8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096)
VARIANTS: list[tuple[str, str, dict[str, Any]]] = [
    *(
        ("wdm", "wdm", {"a": a, "d": d})
        for a, d in [(1 / 3, 1), (1 / 3, 4), (0.1, 1), (0.1, 4), (0.45, 1)]
    ),
    *(("gaussian", "wdm", {"window": "gaussian", "nu": nu}) for nu in (0.3, 0.5)),
    *(("stft", "stft", {"overlap": overlap}) for overlap in (1, 2, 4)),
]
"""Each one's kind in the table, its domain, and the options of its `Tiling`."""
_TIMED_SIGNALS = 16


def _whitening_seconds(likelihood: Any) -> float:
    """Return the processor time to whiten one signal of a batch, as heterodyning does."""
    signals = np.stack([likelihood.data] * _TIMED_SIGNALS)
    calls = timeit.repeat(
        lambda: likelihood.domain.whiten(signals), timer=time.process_time, number=1, repeat=3
    )
    return min(calls) / _TIMED_SIGNALS


def _sweep_seed(case: str, config: Config, seed: int) -> list[dict[str, Any]]:
    # Imported here, so that the parent never pays for JAX.
    from wdm_gb._support.compilation import prepare_jax
    from wdm_gb.analyses.study._injection import simulate_seed, tiled
    from wdm_gb.lisa.fourier import Tiling
    from wdm_gb.model.likelihood import Likelihood, predicted_error
    from wdm_gb.samplers import exact_posterior, jsd_of_curves, scan

    prepare_jax()
    simulated = simulate_seed(config, seed)
    chosen = tiled(simulated, config)

    def marginals(likelihood: Likelihood) -> dict[str, Any]:
        found = scan(likelihood, simulated.guess, simulated.prior)
        return exact_posterior(likelihood, found, simulated.prior).marginals

    yardstick = marginals(chosen.likelihood("covariance"))
    trials = [("frequency", "frequency", chosen), ("chosen", "wdm", chosen)]
    for nt, (kind, domain, options) in product(TIME_BINS, VARIANTS):
        tiling = Tiling(nt, **options)
        if tiling.fits(simulated.core.bins, config.observation.samples // 2):
            trials.append((kind, domain, simulated.band_data(tiling)))
    rows = []
    for kind, domain, band_data in trials:
        likelihood, tiling = band_data.likelihood(domain), band_data.tiling
        curves = marginals(likelihood)
        rows.append(
            {"case": case, "seed": seed, "kind": kind, **tiling._asdict()}
            | {f"jsd_{name}": jsd_of_curves(name, curves[name], yardstick[name]) for name in curves}
            | {
                "predicted": predicted_error(band_data.noise, band_data.core, tiling),
                "values": likelihood.whitened_data.size,
                "seconds": _whitening_seconds(likelihood),
            }
        )
    return rows


def sweep_tilings(cases: Sequence[tuple[str, Config]], path: Path, workers: int | None) -> None:
    """Write one CSV row for each named config, seed and tiling."""
    for case, config in cases:
        check_study(config)
        if (
            set(config.prior.free) != set(LINEAR_FIT)
            or config.prior.amplitude.distribution != "rayleigh"
        ):
            raise InputError(
                f"{case}: prior.free must be {', '.join(LINEAR_FIT)}, with a Rayleigh amplitude, "
                "for the quadrature that the sweep uses"
            )
    tasks = [(case, config, seed) for case, config in cases for seed in parse_seeds(config.seeds)]
    with closing(in_workers(_sweep_seed, tasks, count_workers(workers))) as results:
        table = pd.DataFrame([row for rows in results for row in rows])
    ordered = table.sort_values(["case", "seed", "kind", "nt", "a", "d", "nu", "overlap"])
    write_atomically(path, ordered.to_csv(index=False, float_format="%.4g"))
