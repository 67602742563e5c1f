"""Search the surroundings of some listed sources, for `fit`."""

from collections.abc import Iterable, Sequence
from itertools import product

from wdm_gb.analyses.search._bands import bands_around
from wdm_gb.analyses.search._in_memory import searched
from wdm_gb.analyses.search._semi_coherent import usual_drift
from wdm_gb.analyses.search._tuning import STAGES
from wdm_gb.data.conditioning import ConditionedData
from wdm_gb.lisa import Parameters
from wdm_gb.lisa.binaries import Binaries, scatters_into, tapered_spectrum
from wdm_gb.model.crowded_band import prepare
from wdm_gb.model.narrow_band import Unlisted


def drifts_too_fast(source: Parameters, duration: float) -> bool:
    """Is it beyond the usual drifts, so that a search might fit it in pieces?"""
    return bool(abs(source.fdot) * duration**2 > usual_drift(source.f0, duration))


def search_around(
    places: Iterable[range], known: Sequence[Parameters], data: ConditionedData, workers: int
) -> Unlisted | None:
    """Search a band around each range of bins, in the data less the `known` sources.

    Returns None if no search can work there.
    """
    dataset = data.dataset
    bands = bands_around(places, dataset)
    if not bands or not dataset.detector.channels.startswith("AE"):
        return None
    prepared = prepare(data, bands)
    for source, (window, bins, values) in product(known, prepared.spectra):
        binary = Binaries.joined(Binaries.of(source, dataset.duration))
        held = range(bins[0], bins[-1] + 1)
        if scatters_into(binary, held, len(data.gaps) > 0).all():
            values -= tapered_spectrum(binary, held, prepared.nodes, window)
    found = searched(prepared, Binaries.blank(), range(STAGES), workers)
    return Unlisted(found.binaries, prepared.searched, prepared.nodes)
