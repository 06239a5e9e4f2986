"""What the steppers on the engine have in common: base levels, the cycle of slots, and their state."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from turingrun.backends.interface import Problem
from turingrun.backends.wavefront.engine import Engine, Slot, Task
from turingrun.backends.wavefront.inputs import Numbers
from turingrun.backends.wavefront.row import GHOSTS_ONLY


@dataclass(frozen=True)
class Program:
    engine: Engine
    steps: Sequence[Sequence[Task]]
    """The stages of as many steps as it takes for the state to come back to the same slots."""
    homes: Sequence[Sequence[Slot]]
    """Where the state lies before each of those steps."""
    numbers: Numbers


class EngineStepper(ABC):
    """A Stepper, once a method supplies its program and says how fields go into the arrays and come out."""

    def __init__(self, problem: Problem, fields: np.ndarray, dt: float, origin: float) -> None:
        self.problem, self.dt, self.origin = problem, dt, origin
        if problem.grid.mask is not None:
            fields = np.where(problem.grid.mask | np.isfinite(fields), fields, 0)
        self._prepare(base_levels(problem, fields))
        with np.errstate(all="ignore"):
            self._fill(fields - self._base_fields)
        self._seal()

    @abstractmethod
    def _program(self) -> Program:
        """For the present base levels."""

    @abstractmethod
    def _fill(self, deviations: np.ndarray) -> None:
        """Put the starting fields, less the base levels, into the arrays, which hold zeros."""

    @abstractmethod
    def _add(self, increment: np.ndarray) -> None: ...

    @abstractmethod
    def _deviations(self) -> np.ndarray:
        """A new array of the fields less the base levels."""

    def _prepare(self, base: np.ndarray) -> None:
        self.base, self._base_fields = base, base.reshape(-1, *(1,) * self.problem.grid.ndim)
        self.program = program = self._program()
        self.engine, self.phase, phases = program.engine, 0, range(len(program.steps))
        plan = self.engine.plan([task for step in program.steps for task in step])
        self._plans = [np.roll(plan, -phase * len(program.steps[0]), axis=0) for phase in phases]
        self._views_by_phase = [[self.engine.view(slot) for slot in slots] for slots in program.homes]
        self._seals = [self.engine.plan([Task((), program.homes[phase], GHOSTS_ONLY)]) for phase in phases]

    def _views(self) -> list[np.ndarray]:
        """The parts of the present state."""
        return self._views_by_phase[self.phase]

    def _seal(self) -> None:
        self.engine.run(self._seals[self.phase], self.program.numbers.step, 1)

    def advance(self, first: int, steps: int) -> None:
        stages = len(self.program.steps[0])
        for numbers, count in self.program.numbers.batches(first, steps):
            self.engine.run(self._plans[self.phase], numbers, count * stages)
            self.phase = (self.phase + count) % len(self.program.steps)

    def fields(self) -> np.ndarray:
        fields = self._deviations()
        if self.base.any():
            fields += self._base_fields.astype(fields.dtype)
        return fields

    def add(self, increment: np.ndarray) -> None:
        with np.errstate(all="ignore"):
            self._add(increment)
        self._seal()

    def state(self) -> dict[str, np.ndarray]:
        return {
            "parts": np.array([self.engine.layout.unpacked(view) for view in self._views()]),
            "base": self.base.copy(),
        }

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        if not np.array_equal(state["base"], self.base):
            self._prepare(np.array(state["base"]))
        for view, part in zip(self._views(), np.asarray(state["parts"]), strict=True):
            view[:] = self.engine.layout.packed(part)
        self._seal()


def base_levels(problem: Problem, fields: np.ndarray) -> np.ndarray:
    """What to subtract from each species before storing it.

    In float32 an increment below 6e-8 of a value is lost, which would freeze slow growth. So a species that
    starts near its steady state is stored as its deviation from that.
    """
    if problem.precision == "float64" or problem.steady_state is None:
        return np.zeros(problem.species)
    steady = np.array(problem.steady_state, np.float32).astype(np.float64)
    distance = np.abs(problem.grid.inside(fields) - steady[:, None]).max(axis=1)
    return np.where(distance <= np.abs(steady) / 2, steady, 0.0)
