import os

from hypothesis import settings

from wdm_gb.parallel import collect_garbage_rarely

os.environ["MPLBACKEND"] = "Agg"
# pytest's own processes fill the cores, and each further worker would load and trace JAX again.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"
collect_garbage_rarely()
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")
