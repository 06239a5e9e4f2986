"""The one form that every functional here takes: a local polynomial, a gradient term and a screened interaction."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from turingrun.grid import Grid


@dataclass(frozen=True, eq=False)
class Functional:
    """F = offset + <potential(w)> + 1/2 sum_k kernel(k^2) |w_k|^2 per unit volume, with w = projection (u - steady).

    The kernel is gradient k^2 + coupling / (k^2 + screening). The steady state, w = 0, is a stationary point
    and has F = offset.
    """

    kind: str
    """`eliminated`: stationary points are exactly the model's. `near_onset`: an approximation for small amplitudes."""
    steady: np.ndarray
    projection: np.ndarray
    offset: float
    potential: Polynomial
    gradient: float
    coupling: float
    screening: float

    def kernel(self, k_squared: np.ndarray) -> np.ndarray:
        return self.gradient * k_squared + self.coupling / (k_squared + self.screening)

    def kernel_slopes(self, k_squared: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first and second derivatives with respect to k^2."""
        shifted = k_squared + self.screening
        return self.gradient - self.coupling / shifted**2, 2 * self.coupling / shifted**3

    @property
    def wavenumber(self) -> float:
        """Where the kernel is least. If that is zero, no periodic structure is a minimum."""
        return max(max(self.coupling / self.gradient, 0) ** 0.5 - self.screening, 0) ** 0.5

    def of_fields(self, fields: np.ndarray, grid: Grid) -> float:
        """The value for fields given as (species, x, ...), by Fourier or cosine transforms.

        It is NaN with a mask or with walls that hold a species fixed, where the kernel is not this one.
        """
        from scipy import fft

        if grid.mask is not None or any(wall.kind == "fixed" for wall in grid.walls):
            return float("nan")
        w = np.tensordot(self.projection, np.asarray(fields, float), 1) - self.projection @ self.steady
        modes, k_squared = w, np.zeros(grid.shape)
        for axis, periodic in enumerate(grid.periodic):
            modes = (fft.fft if periodic else fft.dct)(modes, axis=axis, norm="ortho")
            k_squared += grid.wavenumbers(axis).reshape(-1, *[1] * (grid.ndim - 1 - axis)) ** 2
        with np.errstate(all="ignore"):
            return float(self.offset + np.mean(self.potential(w) + self.kernel(k_squared) * np.abs(modes) ** 2 / 2))
