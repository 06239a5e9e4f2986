"""Source of the row kernel that does one Runge-Kutta stage. It serves every method, step and grid size.

In the source, y0, y1, ... are the stored values, u0, ... the species (y plus the base level), and r0, ...
their rates. For Laplacians the last axis's 1 / dx^2 is moved from the weights into the diffusion entries.
"""

from collections.abc import Sequence
from functools import lru_cache

from turingrun.backends.finite_difference.methods import MOST_TERMS
from turingrun.backends.finite_difference.stencils import Stencil
from turingrun.backends.wavefront import row
from turingrun.backends.wavefront.inputs import model_names
from turingrun.model.expression import ZERO, Expr
from turingrun.model.kernel_form import KernelForm

Entries = dict[tuple[int, int], Expr]


def diffusion_entries(form: KernelForm, stencil: Stencil) -> Entries:
    """The entries of the diffusion matrix that the kernel uses."""
    rows = form.model.diffusion if stencil.ndim else ()
    return {(i, j): d for i, entries in enumerate(rows) for j, d in enumerate(entries) if d is not ZERO}


@lru_cache(maxsize=64)
def kernel_source(form: KernelForm, stencil: Stencil, precision: str) -> str:
    """A stage's numbers are its step, its shares, the stencil's weights, and for Laplacians the diffusion entries."""
    species, entries = range(len(form.model.species)), diffusion_entries(form, stencil)
    numbers = ["step", *(f"share{k}" for k in range(MOST_TERMS)), *map(_weight, stencil.terms)]
    numbers += [] if stencil.fluxes else [f"d{i}_{j}" for i, j in entries]
    before, diffusion = _fluxes(form, stencil, precision) if stencil.fluxes else _laplacians(stencil, entries)
    body = [
        *(f"y{i} = {row.read(i)}" for i in species),
        *row.reaction_lines(form, precision),
        *diffusion,
        *_combination(species),
    ]
    if stencil.masked:
        body += [f"new{i} = where({row.read_static(len(form.maps))} != 0, new{i}, y{i})" for i in species]
    body += [row.write(i, f"new{i}") for i in species]
    channels = len(species), len(form.maps) + stencil.gates
    before = ["terms = buffers[2]", *before]
    return row.row_source(precision, stencil.ndim, channels, numbers + model_names(form), before, body)


def _weight(axes: tuple[int, ...]) -> str:
    return "g" + "".join("xyz"[axis] for axis in axes)


def _combination(species: Sequence[int]) -> list[str]:
    """The stage's formula. The increment is summed first, so that a value is rounded once."""
    lines = [f"new{i} = y{i} + step * r{i}" for i in species]
    lines += ["if terms > 0:", *(f"    change{i} = step * r{i}" for i in species)]
    for k in range(MOST_TERMS):
        indent = "    " * (k + 1)
        lines += [f"{indent[4:]}if terms > {k}:"] * (k > 0)
        lines += [f"{indent}other = pointer_to(data, buffers[{3 + k}] + site * WIDTH)"]
        lines += [f"{indent}change{i} = change{i} + share{k} * (load(other, {row.index(i)}) - y{i})" for i in species]
    return lines + [f"    new{i} = y{i} + change{i}" for i in species]


def _laplacians(stencil: Stencil, entries: Entries) -> tuple[list[str], list[str]]:
    """Lines before the loop and in it that add D lap(u) to the rates."""
    before: list[str] = []
    body: list[str] = []
    for j in sorted({j for _, j in entries}):
        first, each = _isotropic(stencil, j) if stencil.isotropic else _plain(stencil, j)
        before, body = before + first, body + each
    return before, body + [f"r{i} = r{i} + d{i}_{j} * lap{j}" for i, j in entries]


def _plain(stencil: Stencil, j: int) -> tuple[list[str], list[str]]:
    *across, left, right = row.face_offsets(stencil.ndim)
    lines = [f"twice = y{j} + y{j}", f"lap{j} = {row.read(j, left)} + {row.read(j, right)} - twice"]
    for axis in range(stencil.ndim - 1):
        pair = " + ".join(row.read(j, offset) for offset in across[2 * axis : 2 * axis + 2])
        lines.append(f"lap{j} = lap{j} + {_weight((axis,))} * ({pair} - twice)")
    return [], lines


def _isotropic(stencil: Stencil, j: int) -> tuple[list[str], list[str]]:
    """lap = flat + the second difference along the row of `side`. Both take differences across rows only.

    Each is worked out once, a column ahead, and handed on: 9 loads for a vector of cells in 3D, not 27.
    """
    last = stencil.ndim - 1
    crosswise = [axes for axes in stencil.terms if last not in axes]

    def column(where: str, flat: str, side: str) -> list[str]:
        def pair(*offsets: row.Offset) -> str:
            return "(" + " + ".join(row.read(j, offset, where) for offset in offsets) + ")"

        faces = row.face_offsets(stencil.ndim)
        lines = [f"middle = {row.read(j, (), where)}"]
        lines += [f"d{_weight((a,))} = {pair(*faces[2 * a : 2 * a + 2])} - 2 * middle" for a in range(last)]
        if last == 2:
            corners = f"{pair((-1, -1, 0), (-1, 1, 0))} + {pair((1, -1, 0), (1, 1, 0))}"
            lines.append(f"dgxy = {corners} - 4 * middle - 2 * (dgx + dgy)")
        lines.append(f"{flat} = " + " + ".join(f"{_weight(axes)} * d{_weight(axes)}" for axes in crosswise))
        lines.append(f"{side} = middle + " + " + ".join(f"{_weight((*a, last))} * d{_weight(a)}" for a in crosswise))
        return lines

    before = [*column("-1", f"flat{j}", f"behind{j}"), *column("0", f"flat{j}", f"side{j}")]
    before.append(f"slope{j} = side{j} - behind{j}")
    body = [
        *column("(column + 1)", "flat", "side"),
        f"slope = side - side{j}",
        f"lap{j} = flat{j} + (slope - slope{j})",
        f"flat{j}, side{j}, slope{j} = flat, side, slope",
    ]
    return before, body


def _fluxes(form: KernelForm, stencil: Stencil, precision: str) -> tuple[list[str], list[str]]:
    """Lines that add div(D grad u): through each face, the mean of D on its two sides times the difference.

    The mean is harmonic for a species' own coefficient where that is set by position and not by the species, which
    is exact for layers in series and lets nothing through a cell with D = 0. Otherwise it is arithmetic.
    """
    entries = diffusion_entries(form, stencil)
    names = frozenset().union(*(d.names for d in entries.values()))
    needed = sorted({j for _, j in entries} | {int(name[1:]) for name in names if name[0] == "u"})
    lines = row.vector_assignments([f"d{i}_{j}" for i, j in entries], list(entries.values()), prefix="v")
    for face, offset in enumerate(row.face_offsets(stencil.ndim)):
        there = {f"u{j}": f"({row.unshifted(f'next{j}', j, precision)})" for j in needed}
        there |= {name: row.read_static(int(name[1:]), offset) for name in names if name[0] == "m"}
        lines += [f"next{j} = {row.read(j, offset)}" for j in needed]
        lines += row.vector_assignments([f"e{i}_{j}" for i, j in entries], list(entries.values()), there, "v")
        for i in sorted({i for i, _ in entries}):
            flux = " + ".join(f"{_mean(i, j, d)} * (next{j} - y{j})" for (k, j), d in entries.items() if k == i)
            if stencil.gates:
                lines.append(f"gate = {row.read_static(len(form.maps) + i % stencil.gates, offset)}")
                flux = f"where(gate != 0, gate * ({flux}), real(0))"
            lines.append(f"r{i} = r{i} + {_weight((face // 2,))} * ({flux})")
    return [], lines


def _mean(i: int, j: int, coefficient: Expr) -> str:
    here, there, kinds = f"d{i}_{j}", f"e{i}_{j}", {name[0] for name in coefficient.names}
    if kinds.isdisjoint("um"):
        return here
    if i == j and "u" not in kinds:
        return f"where({here} != {there}, 2 * ({here} * {there}) / ({here} + {there}), {here})"
    return f"0.5 * ({here} + {there})"
