"""The periodic structures, each given by its leading waves, from which its space group is found."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import cos, sin

Indices = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Structure:
    seed: Callable[..., np.ndarray]
    """A first guess with exactly the structure's symmetry, in coordinates of period 2 pi."""
    metric: np.ndarray
    """k^2 is proportional to hkl metric hkl."""
    leading: tuple[Indices, ...]
    """The families of waves that make it this structure. The first defines its wavenumber."""
    harmonics: tuple[Indices, ...] = ()
    """Those that Shoji et al. (2007, eqs 11-13 and Table V) add, in the structure's own cell."""
    paper_metric: np.ndarray | None = None
    """For a cell whose edges vary independently, the shape to which the paper's cubic box holds it."""


def _cyclic(term: Callable[..., np.ndarray]) -> Callable[..., np.ndarray]:
    return lambda x, y, z: term(x, y, z) + term(y, z, x) + term(z, x, y)


def _diamond(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    return cos(x) * cos(y) * cos(z) + sin(x) * sin(y) * sin(z)


_CUBIC = np.eye(3)

GEOMETRY = {
    "lamellae": Structure(cos, np.eye(1), ((1,),)),
    "cylinders": Structure(lambda x, y: cos(x) + cos(y) + cos(x + y), np.array([[2, -1], [-1, 2]]), ((1, 0),)),
    "bcc": Structure(_cyclic(lambda x, y, _: cos(x) * cos(y)), _CUBIC, ((1, 1, 0),), ((2, 0, 0),)),
    "fcc": Structure(
        _cyclic(lambda x, y, z: cos(x) * cos(y) * cos(z) + cos(2 * x) / 2), _CUBIC, ((1, 1, 1),), ((2, 0, 0),)
    ),
    "double_gyroid": Structure(
        _cyclic(lambda x, y, z: sin(2 * x) * cos(y) * sin(z) - 0.2 * cos(2 * x) * cos(2 * y)),
        _CUBIC,
        ((2, 1, 1),),
        ((2, 2, 0), (4, 0, 0)),
    ),
    "fddd": Structure(
        lambda x, y, z: _diamond(x, y, z) + 0.36 * cos(2 * y) * cos(2 * z) - 0.15 * cos(4 * z),
        np.diag([12, 3, 1]),
        ((1, 1, 1), (0, 2, 2), (0, 0, 4)),
        ((1, 1, 3), (0, 4, 0)),
        paper_metric=np.diag([9, 2, 1]),
    ),
    "single_gyroid": Structure(_cyclic(lambda x, y, _: sin(x) * cos(y)), _CUBIC, ((1, 1, 0),)),
    "single_diamond": Structure(_diamond, _CUBIC, ((1, 1, 1),)),
}
