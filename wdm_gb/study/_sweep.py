"""How far each WDM tiling's posterior lies from the full covariance's, by quadrature."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from wdm_gb._errors import InputError
from wdm_gb.io._atomic import write_atomically
from wdm_gb.io._schema import Config
from wdm_gb.io._seeds import parse_seeds
from wdm_gb.lisa._source import LINEAR_FIT
from wdm_gb.study._checks import check_study
from wdm_gb.study._workers import available_cores, in_workers

TIME_BINS = (8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096)
WINDOWS = ((1 / 3, 1), (1 / 3, 4), (0.1, 1), (0.1, 4), (0.45, 1))


def _sweep_seed(case: str, config: Config, seed: int) -> list[dict[str, Any]]:
    # Imported here, so that the parent never pays for JAX.
    from wdm_gb.inference._posterior import exact_posterior
    from wdm_gb.inference._search import scan
    from wdm_gb.inference._tiling import Tiling, predicted_error
    from wdm_gb.study._compilation import prepare_jax
    from wdm_gb.study._densities import jsd_of_curves
    from wdm_gb.study._injection import simulate_seed, tiled
    from wdm_gb.study._segment import Segment

    prepare_jax()
    simulated = simulate_seed(config, seed)
    chosen = tiled(simulated, config)

    def marginals(segment: Segment, domain: str) -> dict[str, Any]:
        likelihood = segment.likelihood(domain)
        found = scan(likelihood, simulated.guess, simulated.prior)
        return exact_posterior(likelihood, found, simulated.prior).marginals

    yardstick = marginals(chosen, "covariance")
    trials = [("frequency", "frequency", chosen), ("chosen", "wdm", chosen)]
    for tiling in (Tiling(nt, a, d) for nt in TIME_BINS for a, d in WINDOWS):
        if tiling.fits(simulated.core.bins, config.observation.samples // 2):
            trials.append(("wdm", "wdm", simulated.segment(tiling)))
    rows = []
    for kind, domain, segment in trials:
        curves = marginals(segment, domain)
        errors = {
            f"jsd_{name}": jsd_of_curves(name, curves[name], yardstick[name]) for name in curves
        }
        errors["predicted"] = predicted_error(segment.noise, segment.core, segment.tiling)
        rows.append(
            {"case": case, "seed": seed, "kind": kind, **segment.tiling._asdict(), **errors}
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
    with closing(in_workers(_sweep_seed, tasks, workers or len(available_cores()))) as results:
        table = pd.DataFrame([row for rows in results for row in rows])
    ordered = table.sort_values(["case", "seed", "kind", "nt", "a", "d"])
    write_atomically(path, ordered.to_csv(index=False, float_format="%.4g"))
