"""Fields stepped by the lattice Boltzmann method."""

from functools import partial

import numpy as np

from turingrun.backends.interface import Problem
from turingrun.backends.lbm.kernel import kernel_source
from turingrun.backends.lbm.lattices import Velocity, units_of
from turingrun.backends.wavefront.engine import Engine
from turingrun.backends.wavefront.ghosts import Ghost, padded
from turingrun.backends.wavefront.inputs import Numbers
from turingrun.backends.wavefront.stepper import EngineStepper, Program
from turingrun.grid import Wall


class LatticeStepper(EngineStepper):
    """A channel for each population of each species. Fields and increments come in at equilibrium."""

    def __init__(self, classical: bool, problem: Problem, fields: np.ndarray, dt: float, origin: float) -> None:
        units = units_of(problem, classical)
        speeds, self._tau = units.settings(np.diag(problem.diffusion), dt)
        self._lattice, self._family_weights = units.lattice, np.outer(speeds, units.weights)
        self._weights = {c: self._family_weights[:, family] for c, family in units.lattice.families.items()}
        self._weights[(0,) * problem.grid.ndim] = 1 - sum(self._weights.values())
        mask = problem.grid.mask
        self._medium = None if mask is None else padded(mask, problem.grid)
        super().__init__(problem, fields, dt, origin)

    def _program(self) -> Program:
        problem, lattice = self.problem, self._lattice
        static = np.array([*padded(problem.maps, problem.grid), *([] if self._medium is None else [self._medium])])
        static = static.reshape(len(static), *(count + 2 for count in problem.grid.shape))
        rules = [(self._ghosts(axis, 1), self._ghosts(axis, -1)) for axis in range(lattice.ndim)]
        source = kernel_source(problem.form, lattice, problem.precision)
        own = np.array([[self.dt, *np.column_stack([1 / self._tau, 1 - 1 / self._tau, self._family_weights]).ravel()]])
        return Program(
            Engine(problem, "lbm", source, lattice.channels(problem.species), 2, rules, static),
            [(0, 1)],
            Numbers(problem, own, self.base, np.zeros(1), self.dt, self.origin),
        )

    def _ghosts(self, axis: int, inward: int) -> list[Ghost]:
        """The populations that come in at one end. A wall is a mirror; a fixed one also turns the sign of rho - value."""
        wall, count = self.problem.grid.walls[axis], self.problem.species
        ghosts = []
        for c in (c for c in self._lattice.velocities if c[axis] == inward):
            mirrored = c if wall.kind == "periodic" else (*c[:axis], -inward, *c[axis + 1 :])
            for i in range(count):
                held = wall.held(i)
                rule = (0, 1) if held is None else (2 * self._weights[c][i] * (held - self.base[i]), -1)
                ghosts.append(
                    Ghost(self._lattice.channel(c, i, count), self._lattice.channel(mirrored, i, count), *rule)
                )
        return ghosts

    def _fill(self, deviations: np.ndarray) -> None:
        self._deposit(deviations, at_start=True)
        if not self._lattice.classical:  # with no earlier reactions to go by, the first step is Euler's
            fields = deviations + self._base_fields
            self._channels(None)[:] = self.engine.layout.packed(
                self.problem.form.model.rates_at(fields, self.problem.values(self.origin))
            )

    def _add(self, increment: np.ndarray) -> None:
        self._deposit(increment, at_start=False)

    def _deposit(self, density: np.ndarray, at_start: bool) -> None:
        """Add the populations that are the equilibrium of `density` once they have streamed."""
        grid = self.problem.grid

        def beyond(species: int, wall: Wall, edge: np.ndarray) -> np.ndarray:
            held = wall.held(species)
            return edge if held is None else 2 * at_start * (held - self.base[species]) - edge

        around = np.array([padded(field, grid, partial(beyond, i)) for i, field in enumerate(density)])
        for c, weights in self._weights.items():
            ahead = tuple(slice(1 + step, 1 + step + count) for step, count in zip(c, grid.shape, strict=True))
            arriving = around[:, *ahead]
            if self._medium is not None:
                arriving = np.where(self._medium[ahead], arriving, density)
            self._channels(c)[:] += self.engine.layout.packed(arriving * weights.reshape(self._base_fields.shape))

    def _channels(self, velocity: Velocity | None) -> np.ndarray:
        first = self._lattice.channel(velocity, 0, self.problem.species)
        return self.engine.buffers[self.present][..., first : first + self.problem.species, :]

    def _deviations(self) -> np.ndarray:
        spare = 1 - self.present
        self.engine.run(self.engine.plan([(self.present, spare, spare)]), self.program.numbers.step, 1)
        return self.engine.layout.unpacked(self.engine.buffers[spare][..., : self.problem.species, :])
