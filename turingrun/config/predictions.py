"""The summary variables that theory gives, as arrays over points."""

import numpy as np

from turingrun.config.domain import box, dimensions, wall_kinds
from turingrun.config.scope import Scope
from turingrun.errors import InputError
from turingrun.theory.amplitude.expansion import Expansion, expand
from turingrun.theory.amplitude.prediction import predicted_pattern
from turingrun.theory.box import unstable_modes
from turingrun.theory.free_energy.functional import Functional, functional
from turingrun.theory.free_energy.minimise import STRUCTURES, minimise, stable_structure
from turingrun.theory.linear import CLASSES

_OF_THE_MODE = ("growth_rate", "fastest_wavenumber", "frequency", "band_min", "band_max")


def predictions(scope: Scope) -> dict[str, np.ndarray]:
    """Labels are arrays of objects. `unstable_modes` is left to the caller, who may know the grid."""
    variant, linear = scope.variant, scope.linear
    columns = {
        "linear_class": np.array(CLASSES, dtype=object)[linear.linear_class],
        **{label: getattr(linear, label) for label in _OF_THE_MODE},
        **{f"{species}_steady": values for species, values in zip(variant.model.species, linear.steady, strict=True)},
    }
    if variant.threshold:
        columns[f"{variant.threshold}_critical"] = scope.onset.value
    columns["predicted_pattern"] = predicted_pattern(expansion(scope), dimensions(variant) or 2).astype(object)
    if dimensions(variant) == 0 and variant.config.domain.shape is not None:
        columns["predicted_pattern"][:] = ""
    return columns | (_stable_structures(scope) if variant.config.free_energy else {})


def expansion(scope: Scope) -> Expansion:
    label = scope.variant.threshold
    return expand(scope.points, scope.linear, (label, scope.along(label), scope.onset) if label else None)


def unstable_modes_of_box(scope: Scope) -> np.ndarray:
    """NaN where the box is not known."""
    shape, size = box(scope)
    counts = np.full(scope.count, np.nan)
    known = (np.isfinite(size) & (size > 0) & (shape >= 1) & (shape == np.round(shape))).all(axis=0)
    known &= np.isfinite(scope.linear.steady).all(axis=0)
    same = (shape == shape[:, :1]).all()
    for cells in shape[:, :1].T if same else np.unique(shape[:, known], axis=1).T:
        chosen = known & (shape == cells[:, None]).all(axis=0)
        if chosen.any():
            lengths = np.where(chosen, size, size[:, chosen][:, :1])
            counts[chosen] = unstable_modes(scope.linear, tuple(map(int, cells)), lengths, wall_kinds(scope.variant))[
                chosen
            ]
    return counts


def functional_at(scope: Scope, index: int = 0) -> Functional:
    linear = scope.linear
    if linear.exponents is not None and (linear.exponents[:, index] < 1).any():
        raise scope.variant.document.error(
            ("free_energy",), "there is no functional with subdiffusion; drop one of them"
        )
    values = {label: float(np.broadcast_to(value, scope.count)[index]) for label, value in scope.points.values.items()}
    try:
        return functional(
            scope.variant.model,
            values,
            linear.steady[:, index],
            linear.jacobian[..., index],
            linear.diffusion[..., index],
        )
    except InputError as error:
        raise scope.variant.document.error(("free_energy",), str(error)) from None


def _stable_structures(scope: Scope) -> dict[str, np.ndarray]:
    setting = scope.variant.config.free_energy
    assert setting is not None
    energies, lowest = np.full((len(STRUCTURES), scope.count), np.nan), np.full(scope.count, "", dtype=object)
    for index in range(scope.count):
        try:
            minima = minimise(functional_at(scope, index), setting.modes)
        except InputError:
            continue  # the plan's trial has shown that some point has a functional; this one has none
        energies[:, index], lowest[index] = [minima[label].energy for label in STRUCTURES], stable_structure(minima)
    return {
        "stable_structure": lowest,
        **{f"free_energy_{n}": row for n, row in zip(STRUCTURES, energies, strict=True)},
    }
