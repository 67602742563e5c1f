"""Reversible-jump MCMC for a group of rows: one binary or two, there or not.

A reversible-jump chain draws the number of binaries in a few bins together with their parameters,
with the amplitudes integrated out. Its draws have no labels, so they are then sorted into rows.
`_tuning.py` has its budgets, and docs/methods.md the method.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
