"""Results for the claims, through the public functions. Finished runs are reused, those of the Make targets too."""

import os
from functools import cache
from pathlib import Path

import numpy as np

import turingrun

ROOT = Path(__file__).parents[2]
JOBS_VARIABLE = "VALIDATION_JOBS"


def config(name: str) -> Path:
    return ROOT / "configs" / f"{name}.yaml"


@cache
def study(name: str):
    """The results of configs/NAME.yaml, in the file that Make uses."""
    return _sweep(config(name), name)


def experiment(name: str, source, overrides=None):
    """The results of a config that no figure needs: a mapping, or a path with overrides."""
    return _sweep(source, f"validation/{name}", overrides)


def _sweep(source, name, overrides=None):
    jobs = int(os.environ[JOBS_VARIABLE]) if JOBS_VARIABLE in os.environ else None
    return turingrun.sweep(source, ROOT / "results" / f"{name}.h5", jobs=jobs, overrides=overrides)


def theory(model, threshold=None, **parameters):
    return turingrun.analyze({"model": model, "parameters": parameters}, threshold=threshold)


def onset(analysis, kind: str, key: str = "thresholds"):
    """The lowest threshold of a kind."""
    return next(found for found in analysis[key] if found["kind"] == kind)


def runs(results, **values):
    """Every replicate at a point."""
    if "replicate" not in results:
        return [results.run(**values)]
    return [results.run(**values, replicate=replicate) for replicate in results["replicate"]]


def first_crossing(axis, values) -> float:
    """Where `values` first rises through zero, by linear interpolation; NaN if it does not."""
    rising = np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0))
    if not rising.size:
        return np.nan
    pair = slice(rising[0], rising[0] + 2)
    return float(np.interp(0, values[pair], axis[pair]))
