"""Integrators of w' = L w + N(w), for a matrix L per mode. They know no model and no grid.

A method is a list of stages. Each takes the method's matrices, its registers (the first holds w between
steps) and the latest N; it may overwrite registers, and returns the argument of the next N. Stages use only
`@`, `+` and `-`, so the same text gives the kernel's source and the amplification matrix.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

Arrays = Sequence[np.ndarray]
Stage = Callable[[Arrays, list[np.ndarray], np.ndarray], np.ndarray]

_TAYLOR_TERMS = 12  # 0.5^12 / 15! is below the rounding error


@dataclass(frozen=True)
class Method:
    name: str
    order: int
    summary: str
    matrices: Callable[[np.ndarray, float], Arrays]
    """(dt L as (mode, i, j), dt): the matrices that the stages use, each in the same shape."""
    matrix_count: int
    registers: int
    stages: tuple[Stage, ...]
    times: tuple[float, ...]
    """At which each stage's N is taken, as a fraction of the step."""

    def amplification(self, linear: np.ndarray, rest: np.ndarray, dt: float) -> np.ndarray:
        """The matrix of one step for each mode, where N(w) = rest w."""
        matrices = self.matrices(dt * linear, dt)
        value = np.broadcast_to(np.eye(linear.shape[-1]), linear.shape)
        registers = [value] * self.registers
        for stage in self.stages:
            value = stage(matrices, registers, rest @ value)
        return value


def phi_functions(z: np.ndarray) -> list[np.ndarray]:
    """exp(Z) - I and phi_1, phi_2, phi_3 of matrices (mode, i, j), where phi_n(Z) = sum_j Z^j / (j + n)!.

    The series is summed for Z / 2^s and doubled s times (Skaflestad and Wright 2009). Nothing divides by Z, so
    small, singular and defective matrices lose no digits. Carrying exp(Z) - I keeps the digits of slow rates
    beside stiff ones.
    """
    largest = float(np.abs(z).sum(axis=-1).max())
    doublings = max(0, math.frexp(largest)[1] + 1)
    small = np.ascontiguousarray(np.moveaxis(np.ldexp(z, -doublings), 0, -1))
    one = np.eye(len(small))[..., None]

    def times(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.einsum("ijm,jkm->ikm", a, b)

    third = np.zeros_like(small)
    for term in reversed(range(_TAYLOR_TERMS)):
        third = one / math.factorial(term + 3) + times(small, third)
    second = one / 2 + times(small, third)
    first = one + times(small, second)
    change = times(small, first)
    for _ in range(doublings):
        mean = one + change / 2
        third = times(mean, third) / 4 + second / 8 + first / 16
        second = times(mean, second) / 2 + first / 4
        first = times(mean, first)
        change = 2 * times(mean, change)
    return [np.moveaxis(phi, -1, 0) for phi in (change, first, second, third)]


def _etdrk2_matrices(z: np.ndarray, dt: float) -> Arrays:
    change, first, second, _ = phi_functions(z)
    return change, dt * first, dt * second


def _etdrk2_predict(m: Arrays, r: list[np.ndarray], n: np.ndarray) -> np.ndarray:
    guess = r[0] + (m[0] @ r[0] + m[1] @ n)
    r[0] = guess - m[2] @ n
    return guess


def _etdrk2_correct(m: Arrays, r: list[np.ndarray], n: np.ndarray) -> np.ndarray:
    r[0] = r[0] + m[2] @ n
    return r[0]


def _etdrk4_matrices(z: np.ndarray, dt: float) -> Arrays:
    half_change, half_first, _, _ = phi_functions(z / 2)
    _, first, second, third = phi_functions(z)
    weights = (first - 3 * second + 4 * third, 2 * second - 4 * third, 4 * third - second)
    return half_change, dt / 2 * half_first, *(dt * weight for weight in weights)


def _etdrk4_first(m: Arrays, r: list[np.ndarray], n: np.ndarray) -> np.ndarray:
    push = m[1] @ n
    r[1] = r[0] + m[0] @ r[0]
    midway = r[1] + push
    r[2] = midway + (m[0] @ midway - push)
    r[0] = r[1] + (m[0] @ r[1] + m[2] @ n)
    return midway


def _etdrk4_second(m: Arrays, r: list[np.ndarray], n: np.ndarray) -> np.ndarray:
    r[0] = r[0] + m[3] @ n
    return r[1] + m[1] @ n


def _etdrk4_third(m: Arrays, r: list[np.ndarray], n: np.ndarray) -> np.ndarray:
    r[0] = r[0] + m[3] @ n
    return r[2] + m[1] @ (n + n)


def _etdrk4_last(m: Arrays, r: list[np.ndarray], n: np.ndarray) -> np.ndarray:
    r[0] = r[0] + m[4] @ n
    return r[0]


def _implicit_matrices(z: np.ndarray, dt: float) -> Arrays:
    matrix = np.eye(z.shape[-1]) - z
    matrix[np.linalg.det(matrix) == 0] = np.nan  # a step on the pole is a blow-up, not an exception
    inverse = np.linalg.inv(matrix)
    return inverse @ z, dt * inverse


def _implicit_step(m: Arrays, r: list[np.ndarray], n: np.ndarray) -> np.ndarray:
    r[0] = r[0] + (m[0] @ r[0] + m[1] @ n)
    return r[0]


def _recall(m: Arrays, r: list[np.ndarray], n: np.ndarray) -> np.ndarray:
    return r[0]


def _add(m: Arrays, r: list[np.ndarray], n: np.ndarray) -> np.ndarray:
    r[0] = r[0] + n
    return r[0]


COMMON_STAGES = (_recall, _add)
"""What every method needs between its steps. A kernel numbers these first, and then the method's own."""
RECALL, ADD = range(2)

ETDRK2 = Method(
    name="etdrk2",
    order=2,
    summary="exponential Runge-Kutta with two stages (Cox and Matthews 2002)",
    matrices=_etdrk2_matrices,
    matrix_count=3,
    registers=1,
    stages=(_etdrk2_predict, _etdrk2_correct),
    times=(0.0, 1.0),
)
ETDRK4 = Method(
    name="etdrk4",
    order=4,
    summary="exponential Runge-Kutta with four stages (Cox and Matthews 2002)",
    matrices=_etdrk4_matrices,
    matrix_count=5,
    registers=3,
    stages=(_etdrk4_first, _etdrk4_second, _etdrk4_third, _etdrk4_last),
    times=(0.0, 0.5, 0.5, 1.0),
)
SEMI_IMPLICIT = Method(
    name="semi_implicit",
    order=1,
    summary="implicit Euler for diffusion and the linearised reactions; large steps toward a stationary pattern",
    matrices=_implicit_matrices,
    matrix_count=2,
    registers=1,
    stages=(_implicit_step,),
    times=(0.0,),
)
METHODS = (ETDRK2, ETDRK4, SEMI_IMPLICIT)
