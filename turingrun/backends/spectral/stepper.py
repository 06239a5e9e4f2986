"""The spectral stepper."""

from collections.abc import Mapping

import numpy as np

from turingrun.backends.interface import Problem
from turingrun.backends.spectral.methods import Method
from turingrun.backends.spectral.splitting import Splitting


class _PerMode:
    def __init__(self, matrix: np.ndarray) -> None:
        self.matrix = matrix

    def __matmul__(self, vector: np.ndarray) -> np.ndarray:
        return sum(self.matrix[:, j] * vector[j] for j in range(len(vector)))


class SpectralStepper:
    def __init__(self, method: Method, problem: Problem, fields: np.ndarray, dt: float, origin: float) -> None:
        self.method, self.problem, self.dt, self.origin = method, problem, dt, origin
        self.split = split = Splitting(problem)
        grid, count = problem.grid, problem.species
        self.periodic = [a for a in range(grid.ndim) if grid.periodic[a]]

        def along(values: np.ndarray, axis: int) -> np.ndarray:
            if self.periodic and axis == self.periodic[-1]:
                values = values[: len(values) // 2 + 1]
            return values.reshape([-1 if a == axis else 1 for a in range(grid.ndim)])

        axes = range(grid.ndim)
        squares = np.array([sum(along(split.wavenumbers(a, s) ** 2, a) for a in axes) for s in range(count)])
        self.filter = np.ones(squares.shape, problem.precision)
        for s in range(count):
            for a in axes:
                self.filter[s] *= along(split.filter(a, s), a)
        unique, index = np.unique(squares.reshape(count, -1).T, axis=0, return_inverse=True)
        self.matrices = [
            _PerMode(np.moveaxis(m[index], 0, -1).reshape(count, *squares.shape).astype(problem.precision))
            for m in method.matrices(dt * split.linear(unique), dt)
        ]
        self.offset = split.offset.reshape(-1, *[1] * grid.ndim).astype(problem.precision)
        self.modes = self._forward(fields - self.offset)

    def _walls(self, values: np.ndarray, inverse: bool) -> np.ndarray:
        from scipy import fft

        for axis, wall in enumerate(self.problem.grid.walls):
            if wall.kind != "periodic":
                cosine, sine = (fft.idct, fft.idst) if inverse else (fft.dct, fft.dst)
                kinds = [cosine if wall.held(b) is None else sine for b in self.split.bases]
                values = np.array([kind(row, axis=axis) for kind, row in zip(kinds, values, strict=True)])
        return values

    def _forward(self, values: np.ndarray) -> np.ndarray:
        from scipy import fft

        values = self._walls(values.astype(self.problem.precision, copy=False), False)
        return fft.rfftn(values, axes=[a + 1 for a in self.periodic]) if self.periodic else values

    def _inverse(self, modes: np.ndarray) -> np.ndarray:
        from scipy import fft

        if self.periodic:
            shape = [self.problem.grid.shape[a] for a in self.periodic]
            modes = fft.irfftn(modes, shape, axes=[a + 1 for a in self.periodic])
        return self._walls(modes, True)

    @np.errstate(all="ignore")
    def advance(self, first: int, steps: int) -> None:
        for step in range(first, first + steps):
            registers, value = [self.modes] * self.method.registers, self.modes
            for stage, fraction in zip(self.method.stages, self.method.times, strict=True):
                w = self._inverse(value)
                values = self.problem.values(self.origin + (step + fraction) * self.dt)
                rest = self.problem.form.model.rates_at(w + self.offset, values)
                rest -= np.tensordot(self.split.jacobian, w, 1)
                value = stage(self.matrices, registers, self._forward(rest) * self.filter)
            self.modes = value

    @np.errstate(all="ignore")
    def fields(self) -> np.ndarray:
        return self._inverse(self.modes) + self.offset

    def add(self, increment: np.ndarray) -> None:
        self.modes = self.modes + self._forward(increment)

    def state(self) -> dict[str, np.ndarray]:
        return {"modes": self.modes.copy()}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self.modes = np.array(state["modes"])
