from ._checks import check_study as check_study
from ._runner import RunReport as RunReport, run_study as run_study
from ._summary import summarize_study as summarize_study
from ._sweep import sweep_tilings as sweep_tilings
