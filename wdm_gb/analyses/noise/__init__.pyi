from ._api import noise as noise
