"""Time and memory of the engine, from formulas, for a processor with 64-byte vectors."""

from collections.abc import Iterable, Sequence

import numpy as np

from turingrun.backends.interface import Problem
from turingrun.backends.wavefront.layout import Layout
from turingrun.model.expression import Expr, walk

_OPERATION = 1.5e-10
"""Seconds for one sum, product or load of a vector."""
_ROW = 1.5e-8
_DIVISION = 20
"""In operations, as is the next."""
_LIBRARY_CALL = 40
"""For each lane, since the C library takes one number at a time."""


def _layout(problem: Problem) -> Layout:
    return Layout(problem.grid.shape, 64 // np.dtype(problem.precision).itemsize if problem.grid.ndim else 1)


def engine_bytes(problem: Problem, channels: int) -> int:
    """The memory of so many channels, in buffers or static."""
    return _layout(problem).sites * 64 * channels


def stage_seconds(problem: Problem, operations: int, formulas: Iterable[tuple[Sequence[Expr], int]]) -> float:
    """One stage that does, for each vector of cells, so many operations, and each group of formulas so many times."""
    layout = _layout(problem)
    total = operations + sum(times * _operations(n, layout.lanes) for exprs, times in formulas for n in walk(exprs))
    slices, rows, columns = layout.counts
    return slices * rows * (_ROW + columns * total * _OPERATION)


def _operations(node: Expr, lanes: int) -> int:
    whole_power = node.op == "^" and node.args[1].op == "number" and node.args[1].value.is_integer()
    if node.op in ("exp", "log", "sin", "cos", "tan", "tanh", "^") and not whole_power:
        return _LIBRARY_CALL * lanes
    return _DIVISION if node.op in ("/", "sqrt") else int(bool(node.args))
