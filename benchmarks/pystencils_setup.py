"""pystencils at its best: sizes known at compile time, aligned rows, -Ofast for this processor."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pystencils as ps
from pystencils.jit import CpuJit
from pystencils.jit.cpu import GccInfo

VECTORISERS = ("gcc", "intrinsics")
"""Who vectorises: the compiler, at full width, or pystencils itself."""


def ghosted(channels: int, shape: tuple[int, ...], precision: str, stagger: int = 0) -> np.ndarray:
    """Zeros (channel, x + 2, ...) in which every row's first real cell begins a cache line.

    `stagger` moves the array within a page, so that loads from one array do not wait for stores to another.
    """
    size = np.dtype(precision).itemsize
    lanes = 64 // size
    padded = (channels, *(n + 2 for n in shape[:-1]), -(-(shape[-1] + 2) // lanes) * lanes)
    raw = np.zeros(math.prod(padded) + 8192, precision)
    skip = (-raw.ctypes.data % 4096 + 1088 * stagger) // size + lanes - 1
    return raw[skip : skip + math.prod(padded)].reshape(padded)[..., : shape[-1] + 2]


def interior(array: np.ndarray, ndim: int) -> np.ndarray:
    return array[..., *[slice(1, -1)] * ndim]


def channels_last(array: np.ndarray) -> np.ndarray:
    return np.moveaxis(array, 0, -1)


def field(name: str, array: np.ndarray) -> Any:
    return ps.Field.create_from_numpy_array(name, channels_last(array), index_dimensions=1)


def compiled(assignments: Sequence[Any], precision: str, vectoriser: str) -> Callable[..., None]:
    compiler = GccInfo(target=ps.Target.CurrentCPU, extra_cxxflags=["-mprefer-vector-width=512"])
    config = ps.CreateKernelConfig(
        target=ps.Target.CurrentCPU,
        jit=CpuJit(compiler),
        default_dtype=precision,
        ghost_layers=1,
        skip_independence_check=True,
    )
    config.cpu.vectorize.enable = vectoriser == "intrinsics"
    config.cpu.vectorize.assume_inner_stride_one = True
    stores = [line for line in assignments if isinstance(line.lhs, ps.Field.Access)]
    lines = ps.AssignmentCollection(stores, [line for line in assignments if line not in stores])
    return ps.create_kernel(ps.simp.sympy_cse(lines), config).compile()


def copy_all(pairs: Sequence[tuple[np.ndarray, np.ndarray]]) -> None:
    """Periodic walls, as pystencils' own data handling does them, but on views that were made beforehand."""
    for to, source in pairs:
        to[...] = source
