"""Simulated seeds and their statistics: the paper's study and its relatives.

A seed is one binary injected into one realisation of the noise. `run_study` infers the seeds
that a folder lacks, and `summarize_study` reduces them to ranks, PP tests and Jensen-Shannon
divergences. `sweep_tilings` compares WDM tilings.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
