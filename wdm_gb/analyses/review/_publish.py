"""Bring a search's folder up to date with what its posteriors have made of its catalogue."""

import numpy as np

from wdm_gb.analyses.review._bands import review_bands
from wdm_gb.analyses.review._noise_tables import renew_spectrum
from wdm_gb.analyses.review._unexplained import write_unexplained
from wdm_gb.model.catalog import Catalog, fitted_binaries
from wdm_gb.model.crowded_band import Prepared
from wdm_gb.results import SearchResult, plot_search
from wdm_gb.results.folders import (
    SearchFolder,
    changes_between,
    open_residual,
    residual_series,
    save_sampled,
    subtracted_rows,
    write_residual,
)


def prepared_of(folder: SearchFolder) -> Prepared:
    """Return the spectra on which a search finished."""
    return Prepared.from_arrays(folder.prepared_arrays())


def publish(folder: SearchFolder, workers: int) -> Catalog:
    """Write the tables, and if a template has changed, the residual and what it leaves."""
    catalog = save_sampled(folder, workers)
    dataset, subtracted = open_residual(folder)
    changes = changes_between(subtracted, subtracted_rows(catalog))
    if np.size(changes.f0) or folder.altered("unexplained.csv"):
        prepared, residual = prepared_of(folder), residual_series(dataset, changes)
        reviews = review_bands(
            prepared, fitted_binaries(catalog), folder.stationary, False, workers, lambda _: None
        )
        cut_short = folder.outcome().get("cut_short", ())
        write_unexplained(folder, catalog, prepared, reviews, residual, cut_short)
        renew_spectrum(folder, [review.noise for review in reviews])
        # This comes last, since it tells the next call that the rest is done.
        write_residual(folder, dataset, residual, catalog)
        for kind in ("png", "pdf"):
            if (folder.path / f"spectrum.{kind}").exists():
                plot_search(SearchResult(folder.path, catalog), (kind,))
    return catalog
