"""Search a file, and record the core-seconds of each band's task and of all that is not spread.

python benchmarks/timed_search.py DATA OUT RECORD
"""

import json
import sys
import time
from pathlib import Path

import wdm_gb
from wdm_gb._support import workers as support


def main(data, out, record):
    rounds, in_workers = [], support.in_workers

    def timed_in_workers(function, tasks, workers):
        def timed(*task):
            start = time.process_time()
            return function(*task), time.process_time() - start

        rounds.append([])
        for value, seconds in in_workers(timed, tasks, workers):
            rounds[-1].append(seconds)
            yield value

    support.in_workers = timed_in_workers
    support.free_memory_rarely()
    wdm_gb.search(data, out)
    support.stop_workers()
    Path(record).write_text(json.dumps({"serial": time.process_time(), "rounds": rounds}))


if __name__ == "__main__":
    main(*sys.argv[1:])
