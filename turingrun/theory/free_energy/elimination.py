"""The functional of two species of which one is linear and can be eliminated (Shoji et al. 2007, eq. 8).

    du/dt = Du lap u + p(u) + b v,        dv/dt = Dv lap v + c (u - u0) - e v.

If v is fast, it is c (e - Dv lap)^-1 (u - u0), and du/dt = -dF/du with

    F = < Du/2 |grad u|^2 - integral_0^u p > - b c / 2 sum_k |(u - u0)_k|^2 / (Dv k^2 + e).

Stationary states do not depend on how fast v is, so those of F are exactly the model's.
"""

import math
from functools import reduce

import numpy as np
from numpy.polynomial import Polynomial

from turingrun.model.evaluate import Values, evaluate
from turingrun.model.expression import Expr, walk
from turingrun.model.model import Model
from turingrun.theory.free_energy.form import Functional

HIGHEST_DEGREE = 9

Monomials = dict[tuple[int, int], float]
"""The coefficient of each u^i v^j."""


def eliminated(model: Model, values: Values, steady: np.ndarray, diffusion: np.ndarray) -> Functional | str:
    """The functional, or what the model lacks for it."""
    if len(model.species) != 2:
        return "it does not have two species"
    if model.nonlinear_diffusion or diffusion[0, 1] or diffusion[1, 0] or not (diffusion.diagonal() > 0).all():
        return "its diffusion is not constant, positive and free of cross terms"
    for kept in (model.activator, 1 - model.activator):
        order = (kept, 1 - kept)
        names = (model.species[kept], model.species[1 - kept])
        own, other = (_monomials(model.reactions[i], names, values) for i in order)
        if own and other and all(j == 0 or (i, j) == (0, 1) for i, j in own) and all(i + j <= 1 for i, j in other):
            return _assemble(own, other, steady, diffusion.diagonal(), kept)
    return "no species both obeys a linear equation and enters an otherwise polynomial one linearly"


def _assemble(own: Monomials, other: Monomials, steady: np.ndarray, spread: np.ndarray, kept: int) -> Functional | str:
    local = Polynomial([own.get((i, 0), 0) for i in range(max(i for i, _ in own) + 1)])
    b, c, e = own.get((0, 1), 0), other.get((1, 0), 0), -other.get((0, 1), 0)
    if not (e > 0 and b * c < 0):
        return "its linear species does not both decay and inhibit the other"
    if local.degree() < 3 or local.degree() % 2 == 0 or local.coef[-1] > 0:
        return "its highest power does not saturate, so the functional has no lower bound"
    u, u0 = float(steady[kept]), -other.get((0, 0), 0) / c
    about_steady = (-local.integ())(Polynomial([u, 1]))
    return Functional(
        kind="eliminated",
        steady=steady,
        projection=np.eye(2)[kept],
        offset=float(about_steady.coef[0] - b * c / (2 * e) * (u - u0) ** 2),
        potential=Polynomial([0, 0, *about_steady.coef[2:]]),
        gradient=float(spread[kept]),
        coupling=float(-b * c / spread[1 - kept]),
        screening=float(e / spread[1 - kept]),
    )


def _monomials(expr: Expr, names: tuple[str, str], values: Values) -> Monomials | None:
    """The expression multiplied out at these parameter values; None if it is no polynomial of modest degree."""
    done: dict[Expr, Monomials] = {}
    for node in walk([expr], stop=lambda node: node.names.isdisjoint(names)):
        terms: Monomials | None
        if node.names.isdisjoint(names):
            terms = {(0, 0): np.asarray(evaluate(node, values), float).item()}
        elif node.op == "name":
            terms = {(1, 0) if node.name == names[0] else (0, 1): 1.0}
        else:
            terms = _combine(node.op, [done[arg] for arg in node.args])
        if terms is None or any(i + j > HIGHEST_DEGREE or not math.isfinite(x) for (i, j), x in terms.items()):
            return None
        done[node] = {powers: x for powers, x in terms.items() if x}
    return done[expr]


def _combine(op: str, args: list[Monomials]) -> Monomials | None:
    a, b = args[0], args[-1]
    constant = b.get((0, 0), 0.0) if b.keys() <= {(0, 0)} else math.nan
    match op:
        case "+" | "-":
            sign = 1 if op == "+" else -1
            return {powers: a.get(powers, 0) + sign * b.get(powers, 0) for powers in sorted(a.keys() | b.keys())}
        case "neg":
            return _product(a, {(0, 0): -1})
        case "*":
            return _product(a, b)
        case "/" if abs(constant) > 0:
            return _product(a, {(0, 0): 1 / constant})
        case "^" if constant in range(HIGHEST_DEGREE + 1):
            return reduce(_product, [a] * int(constant), {(0, 0): 1.0})
    return None


def _product(a: Monomials, b: Monomials) -> Monomials:
    terms: Monomials = {}
    for (i, j), x in a.items():
        for (k, m), y in b.items():
            terms[i + k, j + m] = terms.get((i + k, j + m), 0) + x * y
    return terms
