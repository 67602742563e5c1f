from ._api import match as match
