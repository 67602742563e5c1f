from ._api.band_likelihood import BandLikelihood as BandLikelihood, Pixels as Pixels
from ._api.browsing import browse as browse
from ._api.cataloguing import sample as sample
from ._api.data import Data as Data, open_data as open_data
from ._api.exporting import export as export
from ._api.figures import plot as plot
from ._api.fitting import fit as fit
from ._api.heterodyned import Heterodyned as Heterodyned
from ._api.matching import match as match
from ._api.project import init as init
from ._api.scoring import score as score
from ._api.searching import search as search
from ._api.selecting import detection_probability as detection_probability
from ._api.simulating import simulate as simulate
from ._api.studies import run as run, summarize as summarize, sweep as sweep
from ._errors import InputError as InputError, InputWarning as InputWarning
from .config import load_config as load_config
from .lisa import Source as Source
from .readers import CatalogEntry as CatalogEntry, read_catalog as read_catalog

__version__: str
