"""Runge-Kutta methods, as lists of stages that one kernel can do."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

MOST_TERMS = 3
DAMPING = 2.0
"""Of the Chebyshev method. Each step then shrinks a stiff mode to 0.72 or less; the usual 2/13 leaves 0.95."""


@dataclass(frozen=True)
class Stage:
    """target = y + weight dt F(y, t + moment dt) + sum of share * (other - y), with y the source buffer.

    Written with differences, it leaves a steady state as it is and keeps mass, however the shares are rounded.
    """

    source: int
    target: int
    weight: float
    moment: float
    terms: tuple[tuple[int, float], ...] = ()
    """(other buffer, share)"""


@dataclass(frozen=True)
class Method:
    """A step starts from buffer 0 and ends in the last stage's target, which is 0 or 1."""

    stages: tuple[Stage, ...]
    order: int
    reach: float
    """It is stable for dt * rate in [-reach, 0]."""

    @property
    def buffers(self) -> int:
        return 1 + max(stage.target for stage in self.stages)

    def factor(self, z: np.ndarray) -> np.ndarray:
        """What one step multiplies a mode by, where z = dt * its rate."""
        held = {0: np.ones_like(z)}
        for stage in self.stages:
            y = held[stage.source]
            held[stage.target] = y + stage.weight * z * y + sum(share * (held[i] - y) for i, share in stage.terms)
        return held[self.stages[-1].target]


EULER = Method((Stage(0, 1, 1, 0),), order=1, reach=2)
HEUN = Method((Stage(0, 1, 1, 0), Stage(1, 0, 1 / 2, 1, ((0, 1 / 2),))), order=2, reach=2)
RK4 = Method(
    (
        Stage(0, 1, 1 / 2, 0),
        Stage(1, 2, 1 / 2, 1 / 2, ((0, 1),)),
        Stage(2, 3, 1, 1 / 2, ((0, 1),)),
        Stage(3, 0, 1 / 6, 1, ((0, -1 / 3), (1, 1 / 3), (2, 2 / 3))),
    ),
    order=4,
    reach=2.785293563,
)


@cache
def chebyshev(count: int) -> Method:
    """The second-order Runge-Kutta-Chebyshev method, whose reach is about 0.54 count^2.

    Its factor is 1 - b + b T(w0 + w1 z) / T(w0), with T the Chebyshev polynomial of that degree (van der Houwen
    and Sommeijer 1980). Unlike theirs, the stages follow T's plain three-term recurrence and only the last
    mixes in the starting value, so that a stage touches no more memory than an Euler step. They then
    extrapolate up to about 2.5 dt ahead, so all of them take any forcing at the middle of the step instead.
    """
    if count == 2:
        return HEUN
    w0 = 1 + DAMPING / count**2
    level = [math.cosh(j * math.acosh(w0)) for j in range(count + 1)]  # T_j(w0)
    slope = count * math.sqrt((level[-1] ** 2 - 1) / (w0**2 - 1))
    curvature = (count**2 * level[-1] - w0 * slope) / (w0**2 - 1)
    w1, b = slope / curvature, curvature * level[-1] / slope**2
    stages = [Stage(0, 1, w1 / w0, 1 / 2)]
    for j in range(2, count + 1):
        source, spare = 1 + j % 2, 2 - j % 2
        older = 0 if j == 2 else spare
        weight, share = 2 * w1 * level[j - 1] / level[j], -level[j - 2] / level[j]
        if j < count:
            stages.append(Stage(source, spare, weight, 1 / 2, ((older, share),)))
        else:
            stages.append(Stage(source, 0, b * weight, 1 / 2, ((older, b * share), (0, 1 - b))))
    return Method(tuple(stages), order=2, reach=(1 + w0) / w1)
