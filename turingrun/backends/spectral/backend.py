"""What the spectral backend declares."""

import math
from functools import partial

import numpy as np

from turingrun.backends.interface import Backend, Feature, Problem, Scheme
from turingrun.backends.spectral import steps
from turingrun.backends.spectral.methods import METHODS, Method
from turingrun.backends.spectral.splitting import basis_species, held_values
from turingrun.backends.spectral.stepper import SpectralStepper


def _cost(method: Method, problem: Problem) -> float:
    values = problem.species * problem.grid.cells
    return len(method.stages) * (1e-6 + 0.2e-9 * values * math.log2(values + 1))


def _memory(method: Method, problem: Problem) -> int:
    values = problem.species * problem.grid.cells
    return values * np.dtype(problem.precision).itemsize * (method.registers + 6)


def _objection(problem: Problem) -> str | None:
    if any(len(held_values(problem, species)) > 1 for species in range(problem.species)):
        return "walls that hold one species at different values"
    bases = basis_species(problem)
    if any(bases[i] != bases[j] for i, j in np.argwhere(problem.diffusion)):
        return "cross-diffusion between a species that the walls hold and one that they do not"
    return None


BACKEND = Backend(
    name="spectral",
    summary="Fourier, cosine and sine modes, with no error from the Laplacian and no limit on dt from diffusion",
    features=frozenset(
        {
            Feature.FIXED_WALLS,
            Feature.MIXED_WALLS,
            Feature.UNEQUAL_SPACING,
            Feature.IMMOBILE_SPECIES,
            Feature.CROSS_DIFFUSION,
            Feature.VARYING_REACTIONS,
            Feature.FLOAT32,
        }
    ),
    schemes=tuple(
        Scheme(
            name=method.name,
            order=method.order,
            summary=method.summary,
            start=partial(SpectralStepper, method),
            stable_step=partial(steps.stable_step, method),
            auto_step=partial(steps.auto_step, method),
            cost=partial(_cost, method),
            memory=partial(_memory, method),
        )
        for method in METHODS
    ),
    default=lambda problem: "etdrk2",
    objection=_objection,
)
