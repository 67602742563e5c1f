"""Write a block's rows and draws as the folder of a sampled search, with the same checks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wdm_gb.analyses.block._layout import Layout
from wdm_gb.analyses.block._noise import BandNoises
from wdm_gb.analyses.block._rows import BlockRow
from wdm_gb.analyses.review import review_bands, row_flags, write_noise, write_unexplained
from wdm_gb.analyses.sample import OUT_OF_BUDGET, Checks, Drawn, Revision, as_posteriors
from wdm_gb.data.readers import open_tdi
from wdm_gb.lisa import map_fields
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.lisa.constants import CHANNELS
from wdm_gb.model.catalog import (
    Catalog,
    Observation,
    fitted_binaries,
    joined_flags,
    parameters_at,
    rows_named,
    source_names,
    template_table,
)
from wdm_gb.model.crowded_band import Prepared
from wdm_gb.model.population import ISOTROPIC
from wdm_gb.model.thresholds import CONFIDENT
from wdm_gb.results.folders import (
    PosteriorBatch,
    SearchFolder,
    residual_series,
    save_sampled,
    save_searched,
    write_arrays,
    write_posterior_file,
    write_residual,
)
from wdm_gb.samplers import on_one_branch
from wdm_gb.samplers.reversible_jump import LEAST_ESS


def _catalog(rows: Sequence[BlockRow], layout: Layout) -> Catalog:
    prepared = layout.prepared
    sources = Binaries.joined(Binaries.blank(), *(x.row.template for x in rows)).sources(
        layout.duration
    )
    columns = sources.given() | {
        "epoch": prepared.t0,
        "snr": np.round([each.snr for each in rows], 2),
        "confidence": np.round([each.row.confidence for each in rows], 4),
        "subtracted": [each.row.probability >= CONFIDENT for each in rows],
    }
    about = layout.duration, prepared.nodes.generation, layout.low, layout.high
    observation = Observation(prepared.t0, *about, layout.data.assumptions)
    return Catalog(template_table(source_names(sources.f0), columns), observation)


def _posteriors(
    rows: Sequence[BlockRow], catalog: Catalog, rng: np.random.Generator
) -> PosteriorBatch:
    names, (t0, duration) = [*catalog.templates.index], catalog.observation[:2]
    drawn, revisions, groups = [], [], dict[float, str]()
    for name, (row, _, drift_error, group) in zip(names, rows, strict=True):
        template, binaries = row.template.sources(duration), row.in_every_draw(rng)
        # As in a search, a row has an fddot only where it matters.
        binaries = binaries if row.template.curvature else binaries.replace(curvature=0)
        draws = on_one_branch(binaries.sources(duration), ISOTROPIC, template.psi)
        flags = OUT_OF_BUDGET * (row.ess < LEAST_ESS)
        checks = Checks("block", flags, ess_bulk=row.ess, group=groups.setdefault(group, name))
        checks = checks._replace(fdot_error=drift_error / duration**2)
        unknown = np.full((1, row.exists.size), np.nan)
        drawn.append(Drawn(map_fields(np.atleast_2d, draws), unknown, row.exists[None], checks))
        revisions.append(Revision(round(row.probability, 4), template=template))
    return as_posteriors(names, drawn, revisions, t0)


def write_folder(
    folder: SearchFolder,
    rows: Sequence[BlockRow],
    layout: Layout,
    values: np.ndarray,
    spectra: Prepared,
    noises: BandNoises,
    rng: np.random.Generator,
    workers: int,
) -> None:
    """The rows are tested against the last residual that the block was given, and its `spectra`."""
    known = [*map(noises.known, range(len(layout.bands)), layout.channels)]
    prepared = replace(spectra, noise=known)
    write_arrays(folder.work_file("revised"), prepared.arrays())
    catalog = _catalog(rows, layout)
    reviews = review_bands(prepared, fitted_binaries(catalog), False, True, workers, lambda _: None)
    flags = row_flags(reviews)
    catalog.templates["flags"] = [joined_flags(*flags.get(1 + k, ())) for k in range(len(rows))]

    dataset, values = layout.data.dataset, values.copy()
    for start, stop in layout.data.gaps:
        values[:, start:stop] = np.nan
    times = dataset.series.t0 + dataset.series.dt * np.arange(values.shape[1])
    series = open_tdi({"t": times, **dict(zip(CHANNELS, values, strict=False))})
    dataset = replace(dataset, series=replace(series, clock=dataset.series.clock))
    residual = residual_series(dataset, parameters_at(rows_named(catalog, None), prepared.t0))
    write_residual(folder, dataset, residual, catalog)
    write_noise(folder, prepared, [review.noise for review in reviews])
    write_unexplained(folder, catalog, prepared, reviews, residual, ())
    folder.note_clock(dataset.series.clock)
    if rows:
        write_posterior_file(folder.posteriors / "part-01.nc", _posteriors(rows, catalog, rng))
    outcome = catalog.observation._asdict() | {"dt": dataset.series.dt, "epoch": prepared.t0}
    save_searched(folder, catalog, outcome)
    if rows:
        save_sampled(folder, workers)
