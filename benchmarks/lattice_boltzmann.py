"""Ayodele's D2Q9 step for the two species of Gray-Scott with periodic walls, against pystencils.

lbmpy makes a kernel for one species at a time, so the peer is the same pystencils beneath it, with both species
in one kernel, and with lbmpy's two ways to stream: from one array to another, and in place (the AA pattern).
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pystencils as ps
import sympy

from benchmarks import gray_scott
from benchmarks.gray_scott import DT, PARAMETERS
from benchmarks.harness import Row, Trial
from benchmarks.pystencils_setup import VECTORISERS, channels_last, compiled, copy_all, field, ghosted, interior

SHAPE = (200, 200)
VELOCITIES = list(product((-1, 0, 1), repeat=2))
WEIGHTS = np.outer([1 / 6, 2 / 3, 1 / 6], [1 / 6, 2 / 3, 1 / 6]).ravel()
Access = Callable[[int, int], Any]
"""From a species and a population to a place in a field."""


def rows() -> Iterator[Row]:
    yield _row("D2Q9, two species, 200², peer with two arrays", 1.5, gray_scott.steps_alone, two_arrays, 400)
    yield _row("D2Q9, two species, 200², peer in place", 1.5, gray_scott.steps_alone, in_place, 400)
    whole = _row("D2Q9, two species, 200², peer in place, a whole run", 1, gray_scott.whole_run, in_place, 20_000)
    yield gray_scott.long_row(whole, "pystencils (intrinsics)")


def _row(work: str, target: float, ours: Callable[..., Trial], peer: Callable[..., Trial], steps: int) -> Row:
    peers = {f"pystencils ({vectoriser})": partial(peer, vectoriser, steps) for vectoriser in VECTORISERS}
    side, cells = partial(ours, {"backend": "lbm", "scheme": "bgk"}, SHAPE, steps), SHAPE[0] * SHAPE[1]
    return Row(work, target, side, peers, cells * steps, "cell and step", 144, 144 * cells)


def collision(read: Access, write: Access) -> list[Any]:
    f = np.reshape(sympy.symbols("f:18"), (2, 9))
    density, shared = sympy.symbols("rho:2"), sympy.symbols("g:2")
    lines = [ps.Assignment(f[i, q], read(i, q)) for i, q in np.ndindex(2, 9)]
    lines += [ps.Assignment(density[i], sum(f[i])) for i in range(2)]
    for i, (name, rate) in enumerate(zip(("Du", "Dv"), gray_scott.reactions(*density), strict=True)):
        omega = 1 / (0.5 + 3 * PARAMETERS[name] * DT)
        lines.append(ps.Assignment(shared[i], omega * density[i] + DT * rate))
        lines += [ps.Assignment(write(i, q), (1 - omega) * f[i, q] + WEIGHTS[q] * shared[i]) for q in range(9)]
    return lines


def wall_copies(array: np.ndarray, turned: bool = False) -> list[tuple[np.ndarray, np.ndarray]]:
    """(ghosts, the cells across the axis), for only those populations that come in there, or their opposites."""
    f = array.reshape(2, 3, 3, *array.shape[1:])
    low, high = (0, 2) if turned else (2, 0)
    return [
        (f[:, :, low, :, 0], f[:, :, low, :, -2]),
        (f[:, :, high, :, -1], f[:, :, high, :, 1]),
        (f[:, low, :, 0], f[:, low, :, -2]),
        (f[:, high, :, -1], f[:, high, :, 1]),
    ]


def equilibrium() -> np.ndarray:
    return gray_scott.start(SHAPE)[:, None] * WEIGHTS[:, None, None]


def shifted(populations: np.ndarray, sign: int) -> np.ndarray:
    return np.stack([np.roll(populations[:, q], sign * np.array(c), (1, 2)) for q, c in enumerate(VELOCITIES)], axis=1)


def two_arrays(vectoriser: str, steps: int, precision: str) -> Trial:
    arrays = [ghosted(18, SHAPE, precision, stagger) for stagger in range(2)]
    old, new = field("old", arrays[0]), field("new", arrays[1])
    lines = collision(lambda i, q: old[VELOCITIES[8 - q]](9 * i + q), lambda i, q: new.center(9 * i + q))
    kernel = compiled(lines, precision, vectoriser)
    views, walls = [channels_last(array) for array in arrays], [wall_copies(array) for array in arrays]

    def run() -> None:
        for step in range(steps):
            copy_all(walls[step % 2])
            kernel(old=views[step % 2], new=views[1 - step % 2])

    populations, first = interior(arrays[0], 2), shifted(equilibrium(), -1).reshape(18, *SHAPE)
    return Trial(
        run, lambda: shifted(populations.reshape(2, 9, *SHAPE), 1).sum(axis=1), lambda: np.copyto(populations, first)
    )


def in_place(vectoriser: str, steps: int, precision: str) -> Trial:
    """Even steps collide and turn the populations round; odd steps pull, collide and push."""
    array = ghosted(18, SHAPE, precision)
    f, view = field("pdfs", array), channels_last(array)
    even, odd = (
        compiled(collision(read, write), precision, vectoriser)
        for read, write in [
            (lambda i, q: f.center(9 * i + q), lambda i, q: f.center(9 * i + 8 - q)),
            (lambda i, q: f[VELOCITIES[8 - q]](9 * i + 8 - q), lambda i, q: f[VELOCITIES[q]](9 * i + q)),
        ]
    )
    before = wall_copies(array, turned=True)
    after = [(cells, ghosts) for ghosts, cells in reversed(before)]

    def run() -> None:
        for _ in range(steps // 2):
            even(pdfs=view)
            copy_all(before)
            odd(pdfs=view)
            copy_all(after)

    populations, first = interior(array, 2), equilibrium().reshape(18, *SHAPE)
    return Trial(run, lambda: populations.reshape(2, 9, *SHAPE).sum(axis=1), lambda: np.copyto(populations, first))
