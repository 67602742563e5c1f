from ._api import fit as fit
