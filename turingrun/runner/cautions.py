"""Warnings about how a run was set up, each a stable code and a sentence with the cure."""

import math

import numpy as np

from turingrun.config.scope import Scope
from turingrun.config.setup import Setup
from turingrun.grid import Grid
from turingrun.model.expression import SPACE
from turingrun.theory.box import BoxModes
from turingrun.theory.linear import CLASSES

_FEWEST_CELLS_PER_WAVELENGTH = 5
_FEWEST_WAVELENGTHS = 0.6
_FEWEST_STEPS_BETWEEN_SWITCHES = 10
_PATTERNED = ("turing", "turing_hopf", "wave")
_UNSTABLE_WHEN_MIXED = ("hopf", "turing_hopf", "saddle")


def _is_graded(scope: Scope) -> bool:
    varying = scope.variant.varying
    return any(
        not varying[label].names.isdisjoint(SPACE) for label in varying.keys() & set(scope.variant.model.parameters)
    )


def box_cautions(scope: Scope, grid: Grid, box: BoxModes | None) -> dict[str, str]:
    """Where the grid cannot show what theory predicts for an unbounded domain."""
    if grid.ndim == 0:
        return {}
    kind, wavelength = CLASSES[scope.linear.linear_class[0]], 2 * math.pi / float(scope.linear.peak_wavenumber[0])
    spacing = max(
        (dx for dx, cells in zip(grid.spacing, grid.shape, strict=True) if cells > 1), default=grid.spacing[0]
    )
    longest = max(size if periodic else 2 * size for size, periodic in zip(grid.size, grid.periodic, strict=True))
    frozen = box is not None and box.unstable == 0 and not _is_graded(scope)
    if kind in _PATTERNED and (cells := wavelength / spacing) < _FEWEST_CELLS_PER_WAVELENGTH:
        return {"coarse_grid": f"the fastest wave has only {cells:.2g} cells; raise domain.shape to give it 10 or more"}
    if frozen and kind in _UNSTABLE_WHEN_MIXED:
        return {
            "small_box": f"linear_class is {kind}, which describes an unbounded domain, but the fixed walls damp every "
            "mode of a box this small; enlarge domain.size"
        }
    if frozen and kind in _PATTERNED:
        return {
            "small_box": f"linear_class is {kind}, but no mode that fits this box grows; enlarge domain.size, "
            "or make it a whole number of wavelengths"
        }
    if kind in _PATTERNED and longest < _FEWEST_WAVELENGTHS * wavelength:
        return {"small_box": "the fastest wave does not fit the box; enlarge domain.size"}
    return {}


def start_cautions(setup: Setup, amplitude: np.ndarray, deviation: np.ndarray) -> dict[str, str]:
    """From each species' max - min, and its largest distance from the steady state, at t = 0."""
    grid, kind = setup.problem.grid, CLASSES[setup.scope.linear.linear_class[0]]
    patterned = kind in _PATTERNED and grid.ndim > 0
    at_rest = kind in _UNSTABLE_WHEN_MIXED and not deviation.any() and not setup.scope.variant.varying
    held = any(wall.kind == "fixed" and wall.values != setup.problem.steady_state for wall in grid.walls)
    if amplitude.any() or setup.timing.noisy_until or held or _is_graded(setup.scope) or not (patterned or at_rest):
        return {}
    return {"uniform_start": "the start is uniform and has no noise, so nothing can grow from it; add initial.noise"}


def method_cautions(setup: Setup) -> dict[str, str]:
    """Where the backend or the step that the config asks for does not suit the run."""
    cautions, dt, briefest = {}, setup.timing.dt, setup.timing.forcing.briefest
    if setup.poised and not setup.method.backend.local:
        cautions["round_off"] = (
            f"part of the start rests on an unstable state, where the {setup.method.backend.name} backend's ringing "
            "and rounding grow into structures of their own; use solver.backend: finite_difference"
        )
    if dt and dt > briefest / _FEWEST_STEPS_BETWEEN_SWITCHES:
        cautions["inaccurate_step"] = (
            f"dt = {dt:g} cannot follow a parameter that switches within {briefest:.3g}; lower it or write dt: auto"
        )
    return cautions
