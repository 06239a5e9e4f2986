"""Source of the row kernel that streams and collides. It serves every step, relaxation time and grid size.

A buffer holds the populations after collision, so a step first pulls them in from the neighbours. In the
source, f{species}_{population} are those, and y0, y1, ... their sums.
"""

from functools import lru_cache

from turingrun.backends.lbm.lattices import Lattice, Velocity
from turingrun.backends.wavefront import row
from turingrun.backends.wavefront.inputs import model_names
from turingrun.model.kernel_form import KernelForm


@lru_cache(maxsize=64)
def kernel_source(form: KernelForm, lattice: Lattice, precision: str) -> str:
    """The numbers are dt and, for each species, 1 / tau, 1 - 1 / tau and the weight of each family.

    A stage that names a further buffer takes no step: it writes the densities into the target's first channels.
    """
    count, families = len(form.model.species), sorted(set(lattice.families.values()))
    numbers = ["step"]
    for i in range(count):
        numbers += [f"omega{i}", f"keep{i}", *(f"weight{i}_{family}" for family in families)]
    body = [
        *(line for i in range(count) for line in _stream(lattice, i, count, len(form.maps))),
        "if densities_only:",
        *(f"    {row.write(i, f'y{i}')}" for i in range(count)),
        "    continue",
        *row.reaction_lines(form, precision),
        *([f"inside = {row.read_static(len(form.maps))} != 0"] if lattice.masked else []),
        *(line for i in range(count) for line in _collide(lattice, i, count)),
    ]
    channels = lattice.channels(count), len(form.maps) + lattice.masked
    return row.row_source(
        precision, lattice.ndim, channels, numbers + model_names(form), ["densities_only = buffers[2] > 0"], body
    )


def _name(lattice: Lattice, species: int, velocity: Velocity) -> str:
    return f"f{species}_{lattice.velocities.index(velocity)}"


def _sum(terms: list[str]) -> str:
    """In pairs, which is quicker and rounds less."""
    half = len(terms) // 2
    return f"({_sum(terms[:half])} + {_sum(terms[half:])})" if half else terms[0]


def _stream(lattice: Lattice, i: int, count: int, mask_channel: int) -> list[str]:
    """At the edge of a mask, a population comes back the way that it went."""
    lines = []
    for c in lattice.velocities:
        back = tuple(-step for step in c)
        value = row.read(lattice.channel(c, i, count), back)
        if lattice.masked and any(c):
            bounced = row.read(lattice.channel(back, i, count))
            value = f"where({row.read_static(mask_channel, back)} != 0, {value}, {bounced})"
        lines.append(f"{_name(lattice, i, c)} = {value}")
    lines.append(f"moving{i} = {_sum([_name(lattice, i, c) for c in lattice.families])}")
    return [*lines, f"y{i} = {_name(lattice, i, (0,) * lattice.ndim)} + moving{i}"]


def _collide(lattice: Lattice, i: int, count: int) -> list[str]:
    """f + (w rho - f) / tau + w dt R (Ayodele et al. 2011, eq. 7), or the same with all of the reaction at rest.

    The resting population takes up what the moving ones lose, so that rounded weights cannot leak mass.
    """

    def write(velocity: Velocity | None, value: str) -> str:
        return row.write(
            lattice.channel(velocity, i, count), f"where(inside, {value}, real(0))" if lattice.masked else value
        )

    if lattice.classical:
        lines = [f"made = step * r{i}", f"shared = omega{i} * y{i} + made"]
    else:
        earlier = row.read(lattice.channel(None, i, count))
        lines = [f"made = step * (r{i} + 0.5 * (r{i} - {earlier}))", write(None, f"r{i}"), f"shared = omega{i} * y{i}"]
    lines += [f"part{family} = weight{i}_{family} * shared" for family in sorted(set(lattice.families.values()))]
    for c, family in lattice.families.items():
        name = _name(lattice, i, c)
        lines += [f"{name} = keep{i} * {name} + part{family}", write(c, name)]
    rest, after = (0,) * lattice.ndim, _sum([_name(lattice, i, c) for c in lattice.families])
    return [*lines, write(rest, f"{_name(lattice, i, rest)} + (made + (moving{i} - {after}))")]
