"""Source for a row kernel: the function that does one stage for one row of cells, a vector at a time."""

import ast
from collections.abc import Mapping, Sequence

from turingrun.backends.wavefront.driver import vector_preamble
from turingrun.backends.wavefront.layout import PLACES
from turingrun.model.expression import Expr
from turingrun.model.kernel_form import KernelForm
from turingrun.model.source import assignments, block

_ROW = """
from numba import cfunc

real = spread
WIDTH, STATIC_WIDTH = {channels} * LANES, {static_channels} * LANES
REALS, INTEGERS = types.CPointer(REAL), types.CPointer(types.int64)


@cfunc(types.void(REALS, REALS, INTEGERS, REALS, INTEGERS, types.intp), error_model="numpy", cache=True)
def update(data, static, buffers, numbers, sizes, site):
    columns, next_row, next_slice = sizes[0], sizes[1], sizes[2]
    source, target = pointer_to(data, buffers[0] + site * WIDTH), pointer_to(data, buffers[1] + site * WIDTH)
    fixed = pointer_to(static, site * STATIC_WIDTH)
{before}
    for column in range(columns):
{body}
"""
_STRIDES = ("next_slice", "next_row", "1")

Offset = tuple[int, ...]
"""From a cell to a neighbour, in cells along each axis of the grid."""


def row_source(
    precision: str,
    ndim: int,
    channels: tuple[int, int],
    numbers: Sequence[str],
    before: Sequence[str],
    body: Sequence[str],
) -> str:
    """A module whose `update` runs `before` once, and `body` for each `column` of a row.

    `channels` are those of a buffer and of the static data. `numbers` names the stage's numbers, in order.
    """
    unpack = [f"{name} = real(numbers[{position}])" for position, name in enumerate(numbers)]
    return vector_preamble(precision, scalar=ndim == 0) + _ROW.format(
        channels=channels[0], static_channels=channels[1], before=block([*unpack, *before], 1), body=block(body, 2)
    )


def index(channel: int, offset: Offset = (), column: str = "column", width: str = "WIDTH") -> str:
    """Where a channel of the present cells, or of their neighbours at an offset, lies in a row."""
    steps = zip(PLACES[len(offset)], offset, strict=True)
    moves = "".join(f" {'+' if step > 0 else '-'} {_STRIDES[place]}" for place, step in steps if step)
    return f"{f'({column}{moves})' if moves else column} * {width}" + (f" + {channel} * LANES" if channel else "")


def read(channel: int, offset: Offset = (), column: str = "column") -> str:
    return f"load(source, {index(channel, offset, column)})"


def read_static(channel: int, offset: Offset = ()) -> str:
    return f"load(fixed, {index(channel, offset, width='STATIC_WIDTH')})"


def write(channel: int, value: str) -> str:
    return f"store(target, {index(channel)}, {value})"


def reaction_lines(form: KernelForm, precision: str) -> list[str]:
    """From the stored values y0, y1, ... to the species u0, ..., the maps m0, ... and the reactions r0, ...."""
    species = range(len(form.model.species))
    return [
        *(f"u{i} = {unshifted(f'y{i}', i, precision)}" for i in species),
        *(f"m{k} = {read_static(k)}" for k in range(len(form.maps))),
        *vector_assignments([f"r{i}" for i in species], form.model.reactions),
    ]


def unshifted(stored: str, species: int, precision: str) -> str:
    """Only float32 has base levels."""
    return f"{stored} + base{species}" if precision == "float32" else stored


def face_offsets(ndim: int) -> list[Offset]:
    """The neighbours across faces, axis by axis."""
    return [tuple(step * (other == axis) for other in range(ndim)) for axis in range(ndim) for step in (-1, 1)]


class _Selections(ast.NodeTransformer):
    def visit_IfExp(self, node: ast.IfExp) -> ast.Call:
        return ast.Call(ast.Name("where"), [self.visit(part) for part in (node.test, node.body, node.orelse)], [])


def vector_assignments(
    targets: Sequence[str], exprs: Sequence[Expr], names: Mapping[str, str] | None = None, prefix: str = "w"
) -> list[str]:
    """As `assignments`, with `where` for each conditional, since the lanes of a vector cannot branch."""
    return [ast.unparse(_Selections().visit(ast.parse(line))) for line in assignments(targets, exprs, names, prefix)]
