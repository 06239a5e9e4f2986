"""The cores and memory that this process may use: those of its allocation, not of the node."""

import math
import os
import resource
from contextlib import suppress
from pathlib import Path

import psutil

_CGROUP = Path("/sys/fs/cgroup")


def _slurm_number(*names: str) -> int | None:
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdecimal() and int(value) > 0), None)


def _words(path: Path) -> list[str]:
    with suppress(OSError):
        return path.read_text().split()
    return []


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quota = _words(_CGROUP / "cpu.max")
    if len(quota) == 2 and quota[0].isdecimal():
        usable = min(usable, math.ceil(int(quota[0]) / int(quota[1])))
    return _slurm_number("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE") or usable


def memory() -> float:
    """In bytes."""
    limits = [float(psutil.virtual_memory().available)]
    limits += [float(word) for word in _words(_CGROUP / "memory.max") if word.isdecimal()]
    if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(address_space)
    if megabytes := _slurm_number("SLURM_MEM_PER_NODE") or (_slurm_number("SLURM_MEM_PER_CPU") or 0) * cores():
        limits.append(megabytes * 2**20)
    return min(limits)
