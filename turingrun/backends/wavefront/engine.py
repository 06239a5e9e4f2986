"""Buffers of one run, and the passes of a row kernel over them."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from turingrun.backends.interface import Problem
from turingrun.backends.threads import run_slabs, slabs
from turingrun.backends.wavefront.driver import load_driver
from turingrun.backends.wavefront.ghosts import Rules, rule_tables
from turingrun.backends.wavefront.layout import Layout
from turingrun.model.cache import load_kernel

_PAGE = 4096
_STAGGER = 1024 + 64
"""Bytes between the buffers' places in a page. A load waits for an earlier store to the same place in any page."""
_CACHE_BYTES = 600_000
"""What a front may fill of a core's second-level cache."""
_DEPTHS = (4, 16)
"""The fewest and the most stages in a front. One that overflows that cache still fits the next."""
_SECONDS_PER_BYTE = 2.5e-11
"""A stage's rough duration, for each byte of one buffer."""


class Engine:
    """`buffers[i]` is the interior of buffer i, in the layout's order. After changing one, `seal` it."""

    def __init__(
        self, problem: Problem, label: str, source: str, channels: int, buffers: int, rules: Rules, static: np.ndarray
    ) -> None:
        """`source` is a row kernel's. `static` is what it reads beside the buffers, with ghosts: (channel, x + 2, ...)."""
        kernel, grid, dtype = load_kernel(label, source), problem.grid, np.dtype(problem.precision)
        self.layout = layout = Layout(grid.shape, kernel.LANES)
        size = layout.sites * channels * layout.lanes
        self._stride = (-(-size * dtype.itemsize // _PAGE) * _PAGE + _STAGGER) // dtype.itemsize
        data = _aligned(buffers * self._stride, dtype)
        whole = data.reshape(buffers, -1)[:, :size].reshape(buffers, *layout.extents, channels, layout.lanes)
        self.buffers = [buffer[layout.interior] for buffer in whole]

        packed = layout.packed_with_ghosts(static)
        fixed = _aligned(packed.size, dtype)
        with np.errstate(over="ignore"):
            fixed.reshape(packed.shape)[:] = packed
        sizes, tables = _sizes(layout, channels, grid.periodic), rule_tables(rules, layout, dtype)
        driver = load_driver(problem.precision).run
        self._update = partial(driver, kernel.update.address, data, fixed, sizes, *tables)
        self._ghosts_only = partial(driver, 0, data, fixed, sizes, *tables)
        self._no_numbers = np.zeros((1, 1), dtype)

        slices, buffer_bytes = layout.counts[0], size * dtype.itemsize
        fitting = _CACHE_BYTES * layout.extents[0] // (buffers * buffer_bytes) - 2
        self._depth = max(1, min(max(fitting, _DEPTHS[0]), _DEPTHS[1], slices // 2))
        seconds = _SECONDS_PER_BYTE * buffer_bytes * self._depth
        self._slabs = slabs(slices, problem.threads, seconds, thinnest=2 * min(self._depth, _DEPTHS[0]))
        self._depth = max(1, min(self._depth, slices // len(self._slabs) // 2))
        self._whole = np.array([(0, slices, 1), (slices, slices, -1)][: 1 + (self._depth > 1)])

    def plan(self, stages: Sequence[Sequence[int]]) -> np.ndarray:
        """The table for `run`. A stage is (source, target, further buffers to read at the cell itself ...).

        The kernel gets it as `buffers`: where source and target begin, the number of further ones, and where they do.
        """
        table = np.zeros((len(stages), 1 + max(map(len, stages))), np.int64)
        for entry, stage in zip(table, stages, strict=True):
            starts = [buffer * self._stride for buffer in stage]
            entry[: len(stage) + 1] = [*starts[:2], len(stage) - 2, *starts[2:]]
        return table

    def run(self, plan: np.ndarray, numbers: np.ndarray, stages: int) -> None:
        """Do so many stages. Stage s takes line s of the plan and of the numbers, each repeated as needed."""
        if len(self._slabs) == 1:
            self._update(plan, numbers, 0, stages, self._depth, self._whole)
            return
        for begin in range(0, stages, self._depth):
            front = partial(self._update, plan, numbers, begin, min(begin + self._depth, stages), self._depth)
            run_slabs(lambda low, high, front=front: front(np.array([(low, high, 1)])), self._slabs)
            run_slabs(lambda low, high, front=front: front(np.array([(high, high, -1)])), self._slabs)

    def seal(self, buffer: int) -> None:
        """Bring a buffer's ghosts up to date."""
        self._ghosts_only(self.plan([(buffer, buffer)]), self._no_numbers, 0, 1, 1, self._whole)


def _aligned(size: int, dtype: np.dtype) -> np.ndarray:
    """Zeros that begin on a cache line."""
    raw = np.zeros(size + 64 // dtype.itemsize, dtype)
    skip = -raw.ctypes.data % 64 // dtype.itemsize
    return raw[skip : skip + size]


def _sizes(layout: Layout, channels: int, periodic: tuple[bool, ...]) -> np.ndarray:
    """The geometry, in the order in which the driver and the kernels read it."""
    slices, rows, columns = layout.counts
    row_sites, slice_sites = layout.extents[2], layout.extents[1] * layout.extents[2]
    origin = layout.ghosts[0] * slice_sites + layout.ghosts[1] * row_sites + layout.ghosts[2]
    width = channels * layout.lanes
    lane, column = divmod(layout.cells[2] - 1, columns)
    wraps = [dict(zip(layout.places, periodic, strict=True)).get(place, False) for place in range(3)]
    return np.array(
        [
            columns,
            row_sites,
            slice_sites,
            slices,
            rows,
            origin,
            width,
            len(layout.shape),
            column * width + lane,
            *wraps,
        ],
        np.int64,
    )
