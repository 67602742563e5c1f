"""Make data: populations of binaries, noise, gaps, glitches, lines, and whole TDI series.

`simulate_series` injects listed sources, and `simulate_galaxy` a population that it draws. Every
random number comes from a named stream of the seed.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
