"""How many workers the cores and the memory of this machine, container or job allow."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from wdm_gb._support.errors import InputError

_BYTES_A_PROCESS = 2**30
_CONTROL_GROUPS, _MEMBERSHIPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def _slurm(name: str) -> int:
    value = os.environ.get(f"SLURM_{name}", "")
    return int(value) if value.isdecimal() else 0


def _control_group_limits() -> Iterator[int]:
    """Yield the memory limits of this process's groups and their parents, in either version."""
    with suppress(OSError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            group = Path(line.split(":", 2)[-1].lstrip("/"))
            for folder in (group, *group.parents):
                for file in (f"{folder}/memory.max", f"memory/{folder}/memory.limit_in_bytes"):
                    with suppress(OSError, ValueError):
                        yield int((_CONTROL_GROUPS / file).read_text())


def _memory(cores: int) -> int:
    machine = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    granted = _slurm("CPUS_PER_TASK") or _slurm("CPUS_ON_NODE") or cores
    job = 2**20 * (_slurm("MEM_PER_NODE") or granted * _slurm("MEM_PER_CPU"))
    return min(machine, job or machine, *_control_group_limits())


def count_workers(workers: int | None) -> int:
    """Return the number asked for, or else one for each core, as far as the memory allows."""
    if workers is None:
        from loky import cpu_count

        cores = min(filter(None, [int(cpu_count()), _slurm("CPUS_PER_TASK")]))
        # The parent is a process too.
        return max(min(cores, _memory(cores) // _BYTES_A_PROCESS - 1), 1)
    if workers < 1:
        raise InputError(f"workers: must be at least 1, got {workers}")
    return workers
