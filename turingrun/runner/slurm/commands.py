"""Calls of sbatch, squeue and scontrol."""

import os
import re
import subprocess
from collections.abc import Iterable
from pathlib import Path

from turingrun.errors import TuringrunError

_USUAL_MAX_ARRAY_SIZE = 1001
_OF_THE_CALLERS_ALLOCATION = ("SLURM_CPUS_", "SLURM_MEM_", "SQUEUE_")


class SlurmError(TuringrunError):
    """A SLURM command is absent, or refused."""


def _call(*command: str) -> str:
    environment = {name: value for name, value in os.environ.items() if not name.startswith(_OF_THE_CALLERS_ALLOCATION)}
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL, env=environment
        )
    except FileNotFoundError:
        raise SlurmError(
            f"{command[0]} was not found; submit from a cluster's login node, or use `turingrun sweep`"
        ) from None
    if done.returncode:
        raise SlurmError(f"{command[0]} refused: {done.stderr.strip() or done.stdout.strip() or 'it gave no reason'}")
    return done.stdout


def max_array_size() -> int:
    try:
        settings = _call("scontrol", "show", "config")
    except SlurmError:
        return _USUAL_MAX_ARRAY_SIZE
    sizes = [int(size) for size in re.findall(r"(?:MaxArraySize|max_array_tasks)\s*=\s*([0-9]+)", settings)]
    return max(min(sizes, default=_USUAL_MAX_ARRAY_SIZE), 1)


def sbatch(script: Path, after: Iterable[str] = ()) -> str:
    """Returns the job's id, which is NUMBER or NUMBER;CLUSTER."""
    numbers = ":".join(job.partition(";")[0] for job in after)
    answer = _call("sbatch", "--parsable", *([f"--dependency=afterany:{numbers}"] if numbers else []), str(script))
    found = re.findall(r"^[0-9]+(?:;\S+)?$", answer, re.MULTILINE)
    if not found:
        raise SlurmError(f"sbatch printed no job id, but: {answer.strip()}")
    return str(found[-1])


def queued(jobs: Iterable[str]) -> dict[str, set[int]]:
    """Those of the jobs that wait or run, each with the indices of such tasks if it is an array."""
    jobs, live = set(jobs), dict[str, set[int]]()
    for cluster in {job.partition(";")[2] for job in jobs}:
        where = [f"--clusters={cluster}"] if cluster else []
        listing = _call("squeue", "--noheader", "--array", "--all", f"--user={os.getuid()}", "--format=%i", *where)
        for number, index in re.findall(r"^\s*([0-9]+)(?:_([0-9]+))?\s*$", listing, re.MULTILINE):
            if (job := f"{number};{cluster}" if cluster else number) in jobs:
                live.setdefault(job, set()).update([int(index)] if index else [])
    return live


def requeue_this_task() -> None:
    """By array and index: the last task's own id is that of the whole array."""
    _call("scontrol", "requeue", f"{os.environ['SLURM_ARRAY_JOB_ID']}_{os.environ['SLURM_ARRAY_TASK_ID']}")
