"""Fields stepped by a Runge-Kutta method."""

import numpy as np

from turingrun.backends.finite_difference.kernel import diffusion_entries, kernel_source
from turingrun.backends.finite_difference.methods import MOST_TERMS, Method
from turingrun.backends.finite_difference.stencils import (
    Stencil,
    ghost_rules,
    static_channels,
    stencil_of,
    term_weights,
)
from turingrun.backends.interface import Problem
from turingrun.backends.wavefront.engine import Engine
from turingrun.backends.wavefront.inputs import Numbers
from turingrun.backends.wavefront.stepper import EngineStepper, Program


class RungeKuttaStepper(EngineStepper):
    """A channel for each species."""

    def __init__(self, method: Method, problem: Problem, fields: np.ndarray, dt: float, origin: float) -> None:
        self._method = method
        super().__init__(problem, fields, dt, origin)

    def _program(self) -> Program:
        problem, method, stencil = self.problem, self._method, stencil_of(self.problem)
        source = kernel_source(problem.form, stencil, problem.precision)
        rules, static = ghost_rules(problem, stencil, self.base), static_channels(problem, stencil)
        moments = np.array([stage.moment for stage in method.stages])
        return Program(
            Engine(problem, "finite_difference", source, problem.species, method.buffers, rules, static),
            [(stage.source, stage.target, *(other for other, _ in stage.terms)) for stage in method.stages],
            Numbers(
                problem, _stage_numbers(problem, stencil, method, self.dt), self.base, moments, self.dt, self.origin
            ),
        )

    def _fill(self, deviations: np.ndarray) -> None:
        self._add(deviations)

    def _add(self, increment: np.ndarray) -> None:
        self.engine.buffers[self.present] += self.engine.layout.packed(increment)

    def _deviations(self) -> np.ndarray:
        return self.engine.layout.unpacked(self.engine.buffers[self.present])


def _stage_numbers(problem: Problem, stencil: Stencil, method: Method, dt: float) -> np.ndarray:
    """As (stage, number), in the order that `kernel_source` gives."""
    space = list(term_weights(stencil, problem.grid))
    if space and not stencil.fluxes:
        scale = space[stencil.ndim - 1]
        entries = diffusion_entries(problem.form, stencil)
        space = [weight / scale for weight in space] + [problem.diffusion[entry] * scale for entry in entries]
    return np.array(
        [
            [stage.weight * dt, *(share for _, share in stage.terms), *[0] * (MOST_TERMS - len(stage.terms)), *space]
            for stage in method.stages
        ]
    )
