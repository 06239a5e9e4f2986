"""Our side of a comparison: a config run through the time loop that `turingrun sweep` uses."""

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from turingrun.config.setup import Setup, make_setup
from turingrun.runner.campaign import make_plan
from turingrun.runner.time_loop import TimeLoop
from turingrun.store.checkpoints import RunFiles
from turingrun.store.parts import Parts


def setup_of(config: Mapping[str, Any], threads: int = 1) -> Setup:
    """The config's first run. Its `start()` gives the fields that a peer should start from."""
    return make_setup(make_plan(config).scope((0,)), 0, threads=threads)


def time_loop(setup: Setup) -> Callable[[], np.ndarray]:
    """A function that makes the start, steps to the end with all of a sweep's sampling, and returns the fields."""
    problem = setup.problem

    def run() -> np.ndarray:
        shape = (problem.species, *problem.grid.shape)
        with (
            tempfile.TemporaryDirectory() as folder,
            RunFiles(Parts(Path(folder)), "run", shape, problem.precision) as files,
        ):
            loop = TimeLoop(setup, files)
            loop.run()
        return loop.fields

    return run
