"""Warnings about a step that is stable and yet changes the physics."""

import numpy as np

from turingrun.backends.interface import Problem

SPOILED = 0.05
"""The relative error of a growth rate from which a step deserves a warning."""
_LEAST_GROWTH_PER_STEP = 1e-5


def step_cautions(problem: Problem, exact: np.ndarray, error: float, dt: float) -> dict[str, str]:
    """`exact` are the deciding modes' rates, and `error` is the worst relative error that dt adds to them."""
    cautions = {}
    if error > SPOILED:
        cautions["inaccurate_step"] = (
            f"dt = {dt:g} changes a linear growth rate or frequency by {error:.0%}; lower it or write dt: auto"
        )
    growth = float(exact.real.max())
    if problem.precision == "float32" and 0 < growth * dt < _LEAST_GROWTH_PER_STEP:
        cautions["round_off"] = (
            f"a perturbation grows by only {growth * dt:.1e} of itself per step, so in float32 it may stall on "
            "round-off; use precision: float64"
        )
    return cautions
