from ._api import score as score
