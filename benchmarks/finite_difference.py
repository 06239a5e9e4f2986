"""Euler steps of Gray-Scott with periodic walls, against pystencils and Devito."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import devito
import numpy as np
import pystencils as ps

from benchmarks import gray_scott
from benchmarks.gray_scott import DT, PARAMETERS
from benchmarks.harness import Row, Trial
from benchmarks.pystencils_setup import VECTORISERS, channels_last, compiled, copy_all, field, ghosted, interior

Shape = tuple[int, ...]

DEVITO_SETTINGS = {"blocked": ("advanced", {"blockinner": False}), "unblocked": ("advanced", {"blocklevels": 0})}


def rows() -> Iterator[Row]:
    for work, shape, stencil, steps, target in [
        ("finite differences, 256²", (256, 256), "plain", 1000, 1.5),
        ("finite differences, 1024²", (1024, 1024), "plain", 96, 2),
        ("finite differences, 27-point, 64³", (64, 64, 64), "isotropic", 96, 2),
    ]:
        yield _row(work, target, gray_scott.steps_alone, stencil, shape, steps)
    whole = _row("finite differences, 256², a whole run", 1, gray_scott.whole_run, "plain", (256, 256), 40_000)
    yield gray_scott.long_row(whole, "pystencils (gcc)")


def _row(work: str, target: float, ours: Callable[..., Trial], stencil: str, shape: Shape, steps: int) -> Row:
    peers = {f"pystencils ({v})": partial(with_pystencils, v, stencil, shape, steps) for v in VECTORISERS}
    peers |= {f"Devito ({name})": partial(with_devito, name, stencil, shape, steps) for name in DEVITO_SETTINGS}
    solver, cells = {"backend": "finite_difference", "scheme": "euler", "stencil": stencil}, math.prod(shape)
    return Row(work, target, partial(ours, solver, shape, steps), peers, cells * steps, "cell and step", 16, 16 * cells)


def euler_step(at: Callable[[int, Shape], Any], stencil: str, ndim: int) -> list[Any]:
    """The new u and v, from `at(species, offset)`. Neighbours of equal weight are summed first."""
    weights = (-2 * ndim, 1) if stencil == "plain" else (-128 / 30, 14 / 30, 3 / 30, 1 / 30)
    offsets, centre = list(product((-1, 0, 1), repeat=ndim)), (0,) * ndim
    shells = [[offset for offset in offsets if np.count_nonzero(offset) == n] for n in range(len(weights))]
    rates = gray_scott.reactions(at(0, centre), at(1, centre))
    return [
        at(i, centre)
        + DT * rates[i]
        + sum(
            DT * PARAMETERS[name] * w * sum(at(i, o) for o in shell) for w, shell in zip(weights, shells, strict=True)
        )
        for i, name in enumerate(("Du", "Dv"))
    ]


def with_pystencils(vectoriser: str, stencil: str, shape: Shape, steps: int, precision: str) -> Trial:
    arrays = [ghosted(2, shape, precision, stagger) for stagger in range(2)]
    old, new = field("old", arrays[0]), field("new", arrays[1])
    values = euler_step(lambda i, offset: old[offset](i), stencil, len(shape))
    kernel = compiled([ps.Assignment(new.center(i), value) for i, value in enumerate(values)], precision, vectoriser)
    views = [channels_last(array) for array in arrays]
    walls = [
        [
            (ends[to], ends[source])
            for ends in (array.swapaxes(0, -a) for a in range(1, array.ndim))
            for to, source in ((0, -2), (-1, 1))
        ]
        for array in arrays
    ]

    def run() -> None:
        for step in range(steps):
            copy_all(walls[step % 2])
            kernel(old=views[step % 2], new=views[1 - step % 2])

    first = gray_scott.start(shape)
    return Trial(
        run, lambda: interior(arrays[steps % 2], len(shape)), lambda: np.copyto(interior(arrays[0], len(shape)), first)
    )


def with_devito(setting: str, stencil: str, shape: Shape, steps: int, precision: str) -> Trial:
    """The whole time loop is one C function, which also copies the periodic walls into the halo."""
    devito.configuration["log-level"], devito.configuration["language"] = "ERROR", "C"
    grid = devito.Grid(shape=shape, dtype=np.dtype(precision).type)
    species = [devito.TimeFunction(name=name, grid=grid, space_order=1) for name in "uv"]
    now, axes = grid.stepping_dim, grid.dimensions

    def at(i: int, offset: Shape) -> Any:
        return species[i][now, *(axis + step for axis, step in zip(axes, offset, strict=True))]

    walls = []
    for ends in product((None, 0, 1), repeat=len(shape)):
        if 0 < sum(end is not None for end in ends) <= (1 if stencil == "plain" else len(shape)):
            to = [axis if end is None else (-1, n)[end] for axis, end, n in zip(axes, ends, shape, strict=True)]
            source = [axis if end is None else (n - 1, 0)[end] for axis, end, n in zip(axes, ends, shape, strict=True)]
            walls += [devito.Eq(f[now, *to], f[now, *source]) for f in species]
    values = euler_step(at, stencil, len(shape))
    updates = [devito.Eq(f.forward, value) for f, value in zip(species, values, strict=True)]
    operator = devito.Operator(walls + updates, opt=DEVITO_SETTINGS[setting])
    first = gray_scott.start(shape)

    def reset() -> None:
        for f, values in zip(species, first, strict=True):
            f.data[0] = values

    return Trial(
        lambda: operator.apply(time_m=0, time_M=steps - 1),
        lambda: np.array([f.data[steps % 2] for f in species]),
        reset,
    )
