"""Fields stepped by a Runge-Kutta method."""

import numpy as np

from turingrun.backends.finite_difference.kernel import kernel_source, space_numbers
from turingrun.backends.finite_difference.methods import MOST_TERMS, Method, Stage
from turingrun.backends.finite_difference.stencils import (
    Stencil,
    ghost_rules,
    static_channels,
    stencil_of,
)
from turingrun.backends.interface import Problem
from turingrun.backends.wavefront.engine import Engine, Slot, Task
from turingrun.backends.wavefront.inputs import Numbers
from turingrun.backends.wavefront.stepper import EngineStepper, Program


class RungeKuttaStepper(EngineStepper):
    """The state has one part: the fields."""

    def __init__(self, method: Method, problem: Problem, fields: np.ndarray, dt: float, origin: float) -> None:
        self._method = method
        super().__init__(problem, fields, dt, origin)

    def _program(self) -> Program:
        problem, method, stencil = self.problem, self._method, stencil_of(self.problem)
        source = kernel_source(problem.form, stencil, problem.precision)
        rules, static = ghost_rules(problem, stencil, self.base), static_channels(problem, stencil)
        moments = np.array([stage.moment for stage in method.stages])
        numbers = _stage_numbers(problem, stencil, method, self.dt)
        # A method that ends in buffer 1 takes every other step with the two buffers exchanged.
        phases = range(1 + method.stages[-1].target)
        return Program(
            Engine(problem, "finite_difference", source, method.buffers, rules, static),
            [[_task(stage, phase) for stage in method.stages] for phase in phases],
            [[Slot(phase)] for phase in phases],
            Numbers(problem, numbers, self.base, moments, self.dt, self.origin),
        )

    def _fill(self, deviations: np.ndarray) -> None:
        self._add(deviations)

    def _add(self, increment: np.ndarray) -> None:
        self._views()[0] += self.engine.layout.packed(increment)

    def _deviations(self) -> np.ndarray:
        return self.engine.layout.unpacked(self._views()[0])


def _task(stage: Stage, phase: int) -> Task:
    buffers = stage.source, stage.target, *(other for other, _ in stage.terms)
    slots = [Slot(1 - buffer if phase else buffer) for buffer in buffers]
    return Task(slots, slots[1:2], mode=len(stage.terms))


def _stage_numbers(problem: Problem, stencil: Stencil, method: Method, dt: float) -> np.ndarray:
    """As (stage, number), in the order that `kernel_source` gives."""
    space = space_numbers(problem, stencil)
    return np.array(
        [
            [stage.weight * dt, *(share for _, share in stage.terms), *[0] * (MOST_TERMS - len(stage.terms)), *space]
            for stage in method.stages
        ]
    )
