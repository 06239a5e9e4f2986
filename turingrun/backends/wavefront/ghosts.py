"""Walls, as rules that give the ghost cells their values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from turingrun.backends.wavefront.layout import Layout
from turingrun.grid import Grid, Wall


@dataclass(frozen=True)
class Ghost:
    """A ghost's `channel` is offset + factor * the channel `source` of the cell next to it, or across a periodic axis."""

    channel: int
    source: int
    offset: float = 0.0
    factor: float = 1.0


Rules = Sequence[tuple[Sequence[Ghost], Sequence[Ghost]]]
"""For each axis of the grid, the ghosts at its low end and at its high end; equally many at every end."""


def rule_tables(rules: Rules, layout: Layout, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray]:
    """For the driver, as (place, end, ghost, 2): where channel and source lie within a site; offset and factor."""
    count = len(rules[0][0]) if rules else 0
    links, affine = np.zeros((3, 2, count, 2), np.int64), np.zeros((3, 2, count, 2), dtype)
    for place, ends in zip(layout.places, rules, strict=True):
        for end, ghosts in enumerate(ends):
            links[place, end] = [(g.channel * layout.lanes, g.source * layout.lanes) for g in ghosts]
            affine[place, end] = [(g.offset, g.factor) for g in ghosts]
    return links, affine


def padded(
    values: np.ndarray, grid: Grid, beyond: Callable[[Wall, np.ndarray], np.ndarray] = lambda wall, edge: edge
) -> np.ndarray:
    """Add ghosts to the grid's axes, which are the last ones. At a wall they are `beyond(wall, the cells by it)`."""
    for axis, wall in enumerate(reversed(grid.walls), start=1):  # in the driver's order, which decides corners
        first, last = values.take([0], -axis), values.take([-1], -axis)
        low, high = (last, first) if wall.kind == "periodic" else (beyond(wall, first), beyond(wall, last))
        values = np.concatenate([low, values, high], -axis)
    return values
