"""Where a run's numbers lie in memory. Working it out allocates nothing of the grid's size.

The axes are sorted by length, and called x, (y,) z here. The work array is (species, x, (y,) z) with its last two
axes padded to whole rows of lanes. A step alternates between two sweeps over it, each of which does all it can
while its piece is in the cache:

- a *strip* runs along x and is one row wide: analyse along x, apply a stage of the method, synthesise along x;
- a *slab* is a plane of y and z (in 2D, as many lines as there are lanes): synthesise, react, analyse. Along z
  that happens in a transposed *block*, so that the lanes again run across the transform.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from turingrun.backends.interface import Problem
from turingrun.backends.spectral.tables import fft_length

ROW_BYTES = 128

STRIPS, SLABS = range(2)
SKIP = -1
SWEEP = np.dtype([("over", "i8"), ("analyse", "i8"), ("act", "i8"), ("synthesise", "i8"), ("when", "f8")])
"""One sweep. `act` is a stage for strips. Slabs react unless it is SKIP, at the fraction `when` of the step."""

GEOMETRY = (
    *("ndim", "species", "lanes", "length", "lines", "groups", "strips", "strip_rows", "slabs", "slab_blocks"),
    *("line_pitch", "strip_pitch", "slab_pitch", "species_pitch", "block_pitch", "register_pitch", "scratch_pitch"),
)
_PLACES = ("work", "registers", "matrices", "maps", "scratch", "numbers")
PLAN = np.dtype(
    [(name, "i8") for name in (*GEOMETRY, *_PLACES, "map_count", "together", "which", "transform", "update", "react")]
    + [("origin", "f8"), ("dt", "f8")]
)
"""All that the kernel knows of a run: the layout, where each array starts, and the addresses of three functions."""


def aligned_zeros(count: int, dtype: str) -> np.ndarray:
    spare = np.zeros(count + ROW_BYTES, dtype)
    return spare[-spare.ctypes.data % ROW_BYTES // spare.itemsize :][:count]


@dataclass(frozen=True, eq=False)
class Layout:
    """Pitches count numbers, not bytes."""

    problem: Problem

    @cached_property
    def axes(self) -> list[int]:
        """The grid's axes, shortest first, since the first needs no padding."""
        return sorted(range(self.ndim), key=self.problem.grid.shape.__getitem__)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.problem.grid.shape[axis] for axis in self.axes)

    @property
    def ndim(self) -> int:
        return self.problem.grid.ndim

    @property
    def species(self) -> int:
        return self.problem.species

    @cached_property
    def lanes(self) -> int:
        return ROW_BYTES // np.dtype(self.problem.precision).itemsize

    def _rows(self, numbers: int) -> int:
        return -(-numbers // self.lanes)

    def _staggered(self, numbers: int) -> int:
        """An odd number of rows, or a long strip would fall into a few sets of the cache."""
        rows = self._rows(numbers)
        return self.lanes * (rows | 1 if rows > 2 else rows)

    @property
    def length(self) -> int:
        """Cells along z."""
        return self.shape[-1]

    @property
    def lines(self) -> int:
        """Cells along the axis before z."""
        return self.shape[-2] if self.ndim > 1 else 1

    @property
    def groups(self) -> int:
        """Rows along z."""
        return self._rows(self.length)

    @property
    def strips(self) -> int:
        return (1, self.groups, self.lines * self.groups)[self.ndim - 1]

    @property
    def strip_rows(self) -> int:
        return self.shape[0] if self.ndim > 1 else self.groups

    @property
    def slabs(self) -> int:
        return self.shape[0] if self.ndim == 3 else self._rows(self.lines)

    @property
    def slab_blocks(self) -> int:
        return self._rows(self.lines) if self.ndim == 3 else 1

    @property
    def line_pitch(self) -> int:
        return self._staggered(self.length)

    @property
    def slab_pitch(self) -> int:
        numbers = self.line_pitch * (self.slab_blocks * self.lanes if self.ndim > 1 else 1)
        return self._staggered(numbers) if self.ndim == 3 else numbers

    @property
    def strip_pitch(self) -> int:
        return (self.lanes, self.line_pitch, self.slab_pitch)[self.ndim - 1]

    @property
    def species_pitch(self) -> int:
        return self._staggered(self.slabs * self.slab_pitch)

    @property
    def block_pitch(self) -> int:
        return self._staggered(self.groups * self.lanes**2)

    @property
    def register_pitch(self) -> int:
        """A register is (strip, row, species, lane)."""
        return self.strips * self.strip_rows * self.species * self.lanes

    @property
    def scratch_pitch(self) -> int:
        """For one thread: the blocks, then room for a convolution."""
        spare = max(fft_length(count) * (fft_length(count) != count) for count in self.shape)
        return (self.species if self.ndim > 1 else 1) * self.block_pitch + spare * self.lanes

    @property
    def padded_cells(self) -> int:
        return self.length if self.ndim == 1 else self.slabs * self.slab_blocks * self.lanes * self.length

    def cells_of(self, work: np.ndarray) -> np.ndarray:
        """A view (species, x, (y,) z) of the work array, without the padding."""
        pitches = (self.species_pitch, *(self.slab_pitch, self.line_pitch, 1)[-self.ndim :])
        strides = [pitch * work.itemsize for pitch in pitches]
        return np.ndarray((self.species, *self.shape), work.dtype, work, 0, strides)

    def in_blocks(self, values: np.ndarray) -> np.ndarray:
        """From (item, x, (y,) z) to (block, item, z, lane), the order in which the reactions meet the cells."""
        if self.ndim == 1:
            return values
        padding = [(0, 0)] * (self.ndim - 1) + [(0, -self.lines % self.lanes), (0, 0)]
        blocks = np.pad(values, padding).reshape(len(values), self.slabs * self.slab_blocks, self.lanes, self.length)
        return blocks.transpose(1, 0, 3, 2)

    def stage_seconds(self) -> float:
        """Of a synthesis, the reactions, an analysis and an update, on a typical core."""
        rows = self.register_pitch / self.lanes
        transformed = self.length if self.ndim == 1 else rows
        lengths = [(count, fft_length(count)) for count in self.shape]
        levels = sum(
            (2 + math.log2(length)) * (1 if length == count else 2 * length / count) for count, length in lengths
        )
        crowding = 1 + 0.1 * math.log2(max(1, rows * ROW_BYTES / 2**20))  # beyond the nearer caches
        return 3e-7 + crowding * (3e-9 * transformed * levels + 1e-8 * rows * self.species)
