"""Time `open_result` on a sampled search, against pandas reading only its catalog.csv.

python benchmarks/open_result.py SEARCH

Each time is that of a new process from before its imports, and the least of five.
"""

import subprocess
import sys

OPEN = "import wdm_gb; result = wdm_gb.open_result(folder); table = result.table"
CASES = {
    "pandas.read_csv": "import pandas; pandas.read_csv(folder + '/catalog.csv')",
    "open_result and its table": OPEN,
    "and one source's draws": f"{OPEN}; result.draws(table['chirp_mass'].idxmax())",
}


def seconds(code, folder):
    timed = f"import time; folder = {folder!r}; t = time.time(); {code}; print(time.time() - t)"
    return min(float(subprocess.check_output([sys.executable, "-c", timed])) for _ in range(5))


def main(folder):
    times = {label: seconds(code, folder) for label, code in CASES.items()}
    for label, each in times.items():
        print(f"{label}: {each:.2f} s, {each / times['pandas.read_csv']:.1f} times pandas's")


if __name__ == "__main__":
    main(*sys.argv[1:])
