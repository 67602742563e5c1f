from ._api import default_folder as default_folder, run as run, sweep as sweep
from ._checks import check_study as check_study
