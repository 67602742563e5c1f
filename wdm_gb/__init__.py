"""Bayesian inference of LISA galactic binaries in the frequency and WDM domains.

The names below, `wdm_gb.wdm` and `wdm_gb.workflow` are public and keep working in later
releases. The other subpackages are the application's insides, which docs/architecture.md
describes, and may change.
"""

from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from wdm_gb._front_door import front_door as _front_door

if _TYPE_CHECKING:
    from wdm_gb._api.band_likelihood import BandLikelihood, Pixels
    from wdm_gb._api.cataloguing import export, sample
    from wdm_gb._api.data import Data, open_data
    from wdm_gb._api.figures import plot
    from wdm_gb._api.fitting import fit
    from wdm_gb._api.heterodyned import Heterodyned
    from wdm_gb._api.project import init
    from wdm_gb._api.searching import score, search
    from wdm_gb._api.simulating import simulate
    from wdm_gb._api.studies import run, summarize, sweep
    from wdm_gb._errors import InputError, InputWarning
    from wdm_gb.config import load_config
    from wdm_gb.lisa import Source
    from wdm_gb.readers import CatalogEntry, read_catalog

__all__, _load = _front_door(__name__)


def __getattr__(name: str) -> _Any:
    if name == "__version__":
        from importlib.metadata import version

        return version("wdm-gb")
    return _load(name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
