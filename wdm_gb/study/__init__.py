"""Simulated seeds and their statistics: the paper's study and its relatives.

A seed is one binary injected into one realisation of the noise. `run_study` infers the seeds
that a folder lacks, and `summarize_study` reduces them to ranks, PP tests and Jensen-Shannon
divergences. `sweep_tilings` compares WDM tilings, and `simulate_series` makes a whole TDI file.
"""

from typing import TYPE_CHECKING

from wdm_gb._front_door import front_door

if TYPE_CHECKING:
    from wdm_gb.study._checks import check_study
    from wdm_gb.study._galaxy_series import simulate_galaxy
    from wdm_gb.study._runner import RunReport, run_study
    from wdm_gb.study._summary import summarize_study
    from wdm_gb.study._sweep import sweep_tilings
    from wdm_gb.study._time_series import simulate_series
else:
    __all__, __getattr__ = front_door(__name__)
