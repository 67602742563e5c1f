import os
import signal

from hypothesis import settings

from wdm_gb.parallel import collect_garbage_rarely

os.environ["MPLBACKEND"] = "Agg"
# pytest's own processes fill the cores, and each further worker would load and trace JAX again.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"
collect_garbage_rarely()
# A shell makes its background jobs ignore Ctrl-C, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

SLOWEST_FILES = ("test_workflow.py", "test_runs.py", "test_interruptions.py", "test_docs.py")


def pytest_collection_modifyitems(items):
    """Start with the slowest files, so that no core is idle at the end."""
    items.sort(key=lambda item: item.path.name not in SLOWEST_FILES)
