"""A catalogue against the truth: overlaps, matches and coverage.

`score_search` gives each true source to the listed one that overlaps it best, and `write_coverage`
checks that the posteriors' intervals hold those truths as often as they should.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
