"""What the steppers on the engine have in common: base levels, the exchange of buffers, and their state."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from turingrun.backends.interface import Problem
from turingrun.backends.wavefront.engine import Engine
from turingrun.backends.wavefront.inputs import Numbers


@dataclass(frozen=True)
class Program:
    """One step: stages that start from buffer 0 and end in buffer 0 or 1."""

    engine: Engine
    stages: Sequence[Sequence[int]]
    numbers: Numbers


class EngineStepper(ABC):
    """A Stepper, once a method supplies its program and says how fields go into a buffer and come out."""

    def __init__(self, problem: Problem, fields: np.ndarray, dt: float, origin: float) -> None:
        self.problem, self.dt, self.origin = problem, dt, origin
        if problem.grid.mask is not None:
            fields = np.where(problem.grid.mask | np.isfinite(fields), fields, 0)
        self._prepare(base_levels(problem, fields))
        with np.errstate(all="ignore"):
            self._fill(fields - self._base_fields)
        self.engine.seal(self.present)

    @abstractmethod
    def _program(self) -> Program:
        """For the present base levels."""

    @abstractmethod
    def _fill(self, deviations: np.ndarray) -> None:
        """Put the starting fields, less the base levels, into the present buffer, which holds zeros."""

    @abstractmethod
    def _add(self, increment: np.ndarray) -> None: ...

    @abstractmethod
    def _deviations(self) -> np.ndarray:
        """A new array of the fields less the base levels."""

    def _prepare(self, base: np.ndarray) -> None:
        self.base, self._base_fields = base, base.reshape(-1, *(1,) * self.problem.grid.ndim)
        self.program = program = self._program()
        self.engine, self.present = program.engine, 0
        # A step that ends in buffer 1 is followed by one with the two buffers exchanged.
        self._period = 1 + program.stages[-1][1]
        exchanged = [[1 - buffer for buffer in stage] for stage in program.stages] * (self._period - 1)
        self._plans = self.engine.plan([*program.stages, *exchanged]), self.engine.plan([*exchanged, *program.stages])

    def advance(self, first: int, steps: int) -> None:
        for numbers, count in self.program.numbers.batches(first, steps):
            self.engine.run(self._plans[self.present], numbers, count * len(self.program.stages))
            self.present = (self.present + count) % self._period

    def fields(self) -> np.ndarray:
        fields = self._deviations()
        if self.base.any():
            fields += self._base_fields.astype(fields.dtype)
        return fields

    def add(self, increment: np.ndarray) -> None:
        with np.errstate(all="ignore"):
            self._add(increment)
        self.engine.seal(self.present)

    def state(self) -> dict[str, np.ndarray]:
        return {"channels": self.engine.layout.unpacked(self.engine.buffers[self.present]), "base": self.base.copy()}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        if not np.array_equal(state["base"], self.base):
            self._prepare(np.array(state["base"]))
        self.engine.buffers[self.present][:] = self.engine.layout.packed(np.asarray(state["channels"]))
        self.engine.seal(self.present)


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
