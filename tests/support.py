"""What tests of the whole product share."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

import turingrun
from turingrun.config.source import as_yaml

ROOT = Path(__file__).parent.parent
LINE = {
    "model": "brusselator",
    "parameters": {"A": 2, "B": 3},
    "domain": {"shape": [32], "size": 22},
    "time": {"end": 5},
    "solver": {"backend": "finite_difference"},
}
"""A tiny run. Tests that do not care about the model use it, and so share one kernel."""


class Finished(NamedTuple):
    status: int
    out: str
    err: str


def write_config(config, name="study.yaml", **sections):
    Path(name).write_text(config if isinstance(config, str) else as_yaml({**config, **sections}))
    return name


def sweep(config, output="out.h5", **sections):
    return turingrun.sweep({**config, **sections}, output, jobs=1, progress=False)


def start(*arguments, env=None, **options):
    """The command in a process of its own."""
    command = [sys.executable, "-m", "turingrun", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, env={**os.environ, **(env or {})}, **pipes, **options)


def finish(process):
    out, err = process.communicate(timeout=600)
    assert "Traceback" not in err, err
    return Finished(process.returncode, out, err)


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)
    return value


def contents(path):
    """Every dataset of a results file but the wall times, as bytes or text."""
    found = {}

    def note(name, item):
        if isinstance(item, h5py.Dataset) and name != "wall_time":
            found[name] = np.asarray(item[()]).tolist() if item.dtype == object else item[()].tobytes()

    with h5py.File(path, "r", locking=False) as file:
        file.visititems(note)
    return found
