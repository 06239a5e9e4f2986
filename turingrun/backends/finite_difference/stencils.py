"""The discrete diffusion operators: which one a problem needs, their weights, their walls and their spectrum.

With d_a the second difference along axis a and g_a = 1 / dx_a^2, the plain Laplacian is sum g_a d_a. The
isotropic one adds (g_a + g_b) / 12 d_a d_b for each pair of axes, which makes the leading error the same in
all directions, and (g_x + g_y + g_z) / 90 d_x d_y d_z. On cubic cells the weights of faces, edges and corners
are then (4, 1) / 6 in 2D and (14, 3, 1) / 30 in 3D.
"""

import math
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from turingrun.backends.interface import Feature, Problem
from turingrun.backends.wavefront.ghosts import Ghost, Rules, padded
from turingrun.grid import Grid, Wall


@dataclass(frozen=True)
class Stencil:
    """All that the kernel's source depends on, beside the model and the precision."""

    ndim: int
    isotropic: bool
    fluxes: bool
    """Whether diffusion is a sum of fluxes through faces, rather than constants times Laplacians."""
    gates: int
    """Static channels that scale the flux from a neighbour: none, one for all species, or one for each."""
    masked: bool

    @property
    def terms(self) -> list[tuple[int, ...]]:
        """The axes of each product of second differences."""
        longest = self.ndim if self.isotropic else 1
        return [axes for count in range(1, longest + 1) for axes in combinations(range(self.ndim), count)]


def stencil_of(problem: Problem) -> Stencil:
    grid, needs = problem.grid, problem.needs
    masked, fixed = grid.mask is not None, Feature.FIXED_WALLS in needs
    partly_held = any(None in wall.values for wall in grid.walls)
    fluxes = masked or Feature.VARIABLE_DIFFUSION in needs or (partly_held and Feature.CROSS_DIFFUSION in needs)
    gates = problem.species if fluxes and fixed else int(masked)
    return Stencil(grid.ndim, Feature.ISOTROPIC_STENCIL in needs, fluxes, gates, masked)


def term_weights(stencil: Stencil, grid: Grid) -> np.ndarray:
    """The weight of each of the stencil's terms."""
    divisor = {1: 1, 2: 12, 3: 90}
    return np.array([sum(grid.spacing[a] ** -2 for a in axes) / divisor[len(axes)] for axes in stencil.terms])


def sharpest_mode(problem: Problem) -> float:
    """The largest eigenvalue of minus the discrete Laplacian; a bound on it where there is a mask."""
    stencil, grid = stencil_of(problem), problem.grid
    weights = term_weights(stencil, grid)
    # The symbol is linear in each second difference, so its extremes are at theirs.
    extremes = [(0.0, _sharpest_difference(count, wall)) for count, wall in zip(grid.shape, grid.walls, strict=True)]
    return max(
        -sum(weight * math.prod(corner[a] for a in axes) for weight, axes in zip(weights, stencil.terms, strict=True))
        for corner in product(*extremes)
    )


def _sharpest_difference(count: int, wall: Wall) -> float:
    half_waves = {"periodic": count - count % 2, "no_flux": count - 1, "fixed": count}[wall.kind]
    return -4 * math.sin(math.pi * half_waves / (2 * count)) ** 2


def ghost_rules(problem: Problem, stencil: Stencil, base: np.ndarray) -> Rules:
    """A no-flux wall is a mirror. Beyond a fixed wall lies the odd reflection, or for fluxes the wall's own value."""

    def ghost(wall: Wall, species: int) -> Ghost:
        held = wall.held(species)
        if held is None:
            return Ghost(species, species)
        value = held - base[species]
        return Ghost(species, species, value, 0) if stencil.fluxes else Ghost(species, species, 2 * value, -1)

    ends = [[ghost(wall, species) for species in range(problem.species)] for wall in problem.grid.walls]
    return [(ghosts, ghosts) for ghosts in ends]


def static_channels(problem: Problem, stencil: Stencil) -> np.ndarray:
    """The maps and then the gates, with ghosts.

    A gate is 1 in the medium, 0 outside it and beyond a no-flux wall, and 2 on a fixed wall, which is half a cell away.
    """
    grid = problem.grid

    def gate(species: int) -> np.ndarray:
        medium = np.ones(grid.shape) if grid.mask is None else grid.mask.astype(float)
        return padded(medium, grid, lambda wall, edge: edge * (0 if wall.held(species) is None else 2))[None]

    return np.concatenate([padded(problem.maps, grid), *map(gate, range(stencil.gates))])
