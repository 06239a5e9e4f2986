"""Which time steps are stable, which are accurate, and which deserve a warning."""

import math

import numpy as np

from turingrun.backends.interface import Problem, Rates
from turingrun.backends.spectral.methods import Method
from turingrun.backends.spectral.splitting import Splitting

_STIFF_STEP = {1: 0.5, 2: 1.0, 4: 1.5}
"""By order: dt times the fastest rate of the reactions. Explicit stages are stable up to 2, 2 and 2.78."""
_SWING_STEP = {1: 0.01, 2: 0.15, 4: 0.5}
"""By order: dt times a growth rate or frequency that is then right to about 0.5%."""


def _radius(matrix: np.ndarray) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def _over(limit: float, rate: float) -> float:
    return limit / rate if rate > 0 else math.inf


def stable_step(method: Method, problem: Problem, rates: Rates) -> float:
    """The limit for a cell that relaxes at the fastest rate present, if L takes as much of that as it can."""
    implicit = _radius(Splitting(problem).jacobian)
    if not rates.stiffness > 2 * implicit:
        return math.inf
    trials = np.geomspace(2.0, 2000.0, 1000)[:, None, None]  # of dt times the stiffness
    share = implicit / rates.stiffness
    factors = method.amplification(-share * trials, (share - 1) * trials, 1.0)
    unstable = np.flatnonzero(np.abs(factors) > 1 + 1e-9)
    return float(trials[unstable[0] - 1, 0, 0]) / rates.stiffness if len(unstable) else math.inf


def auto_step(method: Method, problem: Problem, rates: Rates) -> float:
    squares = np.square(problem.wavenumbers)[:, None, None]
    spectrum = np.linalg.eigvals(rates.jacobian - squares * rates.diffusion)
    swing = max(rates.swing, np.abs(spectrum[spectrum.real > 0]).max(initial=0.0))
    stiffness = max(rates.stiffness, _radius(Splitting(problem).jacobian))
    return min(_over(_STIFF_STEP[method.order], stiffness), _over(_SWING_STEP[method.order], swing))
