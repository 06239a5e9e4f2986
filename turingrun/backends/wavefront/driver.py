"""The compiled loop that takes a row kernel over the grid. It knows no model, so it is compiled once.

A stage reads one buffer, at a cell and its neighbours, and writes another. Stage s + 1 may work on a slice as
soon as stage s has done the next one, so several stages cross the grid together as a front, on data that
are still in the cache. At the ends of a slab that does not hold: there each stage stops one slice shorter
than the last (slope 1), and the wedges left between slabs, and across the ends of the axis, are done
afterwards (slope -1). Nothing is worked out twice, and the order changes no bit.
"""

from functools import cache
from types import ModuleType

from turingrun.backends.preamble import preamble, source_digest
from turingrun.model.cache import load_kernel

_VECTORS = """
# With vectors {digest}.
from turingrun.backends.wavefront.vectors import VECTOR_BYTES, call, pointer_to, roll, store, vector_makers, where

LANES = {lanes}
spread, load = vector_makers(REAL, LANES)
"""

_DRIVER = '''

@helper
def fill_ghosts(ghost, edge, sites, width, links, affine, count):
    """Give a ghost row or slice its values."""
    for k in range(0, 2 * count, 2):
        channel, source, offset, factor = links[k], links[k + 1], affine[k], affine[k + 1]
        for site in range(sites):
            store(ghost, site * width + channel, offset + factor * load(edge, site * width + source))


@helper
def fill_ends(first, index, length, periodic, sites, width, links, affine, count):
    """Update the ghosts that depend on this row or slice, of which `first` is number 0."""
    step = sites * width
    for end in range(2):
        if index == (length - 1 if end != periodic else 0):
            ghost, edge = pointer_to(first, (length if end else -1) * step), pointer_to(first, index * step)
            rule = 2 * end * count
            fill_ghosts(ghost, edge, sites, width, pointer_to(links, rule), pointer_to(affine, rule), count)


@entry(types.void(
    types.intp, REAL[::1], REAL[::1], types.int64[::1], types.int64[:, :, :, ::1], REAL[:, :, :, ::1],
    types.int64[:, ::1], REAL[:, ::1], types.intp, types.intp, types.intp, types.int64[:, ::1],
))
def run(kernel, data, static, sizes, links, affine, plan, numbers, begin, end, depth, parts):
    """Do the stages begin to end, `depth` at a time, on each part (low, high, slope). Tables repeat as needed."""
    columns, row_sites, slice_sites, slices, rows = sizes[0], sizes[1], sizes[2], sizes[3], sizes[4]
    origin, width, ndim, last_cell = sizes[5], sizes[6], sizes[7], sizes[8]
    low_cell, high_cell = (last_cell, 0) if sizes[11] else (0, last_cell)
    count, last_column = links.shape[2], (columns - 1) * width
    link, term = pointer_to(links, 0), pointer_to(affine, 0)
    low_link, low_term = pointer_to(link, 8 * count), pointer_to(term, 8 * count)
    high_link, high_term = pointer_to(link, 10 * count), pointer_to(term, 10 * count)
    saved = flush_subnormals()
    for first in range(begin, end, depth):
        stages = min(depth, end - first)
        first_entry, first_line = first % len(plan), first % len(numbers)
        for part in range(len(parts)):
            low, high, slope = parts[part, 0], parts[part, 1], parts[part, 2]
            for front in range(low, high + (1 - slope) * (stages - 1)):
                entry, line = first_entry, first_line
                for stage in range(stages):
                    buffers = pointer_to(plan, entry * plan.shape[1])
                    values = pointer_to(numbers, line * numbers.shape[1])
                    entry = entry + 1 if entry + 1 < len(plan) else 0
                    line = line + 1 if line + 1 < len(numbers) else 0
                    index = front - stage
                    if index < low + slope * stage or index >= high - slope * stage:
                        continue
                    if index >= slices:
                        index -= slices
                    target, start = pointer_to(data, buffers[1]), origin + index * slice_sites
                    for r in range(rows):
                        site = start + r * row_sites
                        if kernel:
                            call(kernel, (pointer_to(data, 0), pointer_to(static, 0), buffers, values, pointer_to(sizes, 0), site))
                        # The ghost columns are the end columns, one lane on; then the two cells beyond the walls.
                        row = pointer_to(target, site * width)
                        for k in range(0, 2 * count, 2):
                            left, right = low_link[k], high_link[k]
                            store(row, left - width, roll(load(row, last_column + left), 1))
                            store(row, last_column + width + right, roll(load(row, right), -1))
                            row[left - width] = low_term[k] + low_term[k + 1] * row[low_cell + low_link[k + 1]]
                            row[last_cell + width + right] = high_term[k] + high_term[k + 1] * row[high_cell + high_link[k + 1]]
                        if ndim == 3 and (r == 0 or r == rows - 1):
                            fill_ends(
                                pointer_to(target, (start - 1) * width), r, rows, sizes[10], row_sites, width,
                                pointer_to(link, 4 * count), pointer_to(term, 4 * count), count,
                            )
                    if ndim > 1 and (index == 0 or index == slices - 1):
                        fill_ends(
                            pointer_to(target, slice_sites * width), index, slices, sizes[9], slice_sites, width,
                            link, term, count,
                        )
    restore_subnormals(saved)
'''


def vector_preamble(precision: str, scalar: bool = False) -> str:
    """The common preamble, and vectors of LANES numbers: as wide as the processor has them, unless `scalar`."""
    lanes = "1" if scalar else "VECTOR_BYTES * 8 // REAL.bitwidth"
    return preamble(precision) + _VECTORS.format(digest=source_digest("wavefront/vectors.py"), lanes=lanes)


@cache
def load_driver(precision: str) -> ModuleType:
    return load_kernel("wavefront", vector_preamble(precision) + _DRIVER)
