"""Reduce a study's seeds to seeds.csv and summary.json: ranks, calibration and divergences."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
