from ._api import sample as sample
