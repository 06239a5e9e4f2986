"""Dispersion curves that have no closed form: their samples, their peaks and where they are positive."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from turingrun.theory.brackets import crossing, summit
from turingrun.theory.dispersion import Modes, Spectrum
from turingrun.theory.spectrum import diagonal, modulus, neutral_candidates

Measure = Callable[[Spectrum], np.ndarray]

_SPACING = 0.45
"""Between samples, in log k^2."""
_OVERHANG = np.array([0.6, 1.4, 2.5, 4.0, 6.0])
_FAR = np.array([9.0, 13.0, 19.0, 28.0, 45.0, 80.0, 160.0, 320.0])
"""How far samples reach beyond the system's own scales, and how far under subdiffusion."""
_ZOOM = np.linspace(0, 1, 13)[:, None]


@dataclass(frozen=True, eq=False)
class Curve:
    """Samples in one flat list, by point and then by rising log k^2, from -inf to inf."""

    modes: Modes
    point: np.ndarray
    log_q: np.ndarray
    spectrum: Spectrum

    @classmethod
    def sampled(cls, modes: Modes) -> "Curve":
        table = np.sort(_positions(modes).T, axis=1)
        wanted = ~np.isnan(table) & ~(np.diff(table, axis=1, prepend=np.nan) < 1e-9)
        point, log_q = np.nonzero(wanted)[0], table[wanted]
        return cls(modes, point, log_q, modes.at(point, log_q))

    def with_peaks(self, measure: Measure) -> tuple["Curve", np.ndarray]:
        """Move the sample nearest to each local maximum with 0 < k < infinity onto it, and say which those are."""
        height, finite = measure(self.spectrum), np.isfinite(self.log_q)
        tops = 1 + np.flatnonzero(
            (height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:]) & finite[:-2] & finite[2:]
        )
        tops = tops[finite[tops] & (height[tops] - np.minimum(height[tops - 1], height[tops + 1]) > self._noise(tops))]
        if not len(tops):
            return self, tops
        triples = tops + np.array([[-1], [0], [1]])
        point, log_q, values = self.point[tops], self.log_q[triples], height[triples]

        def function(which: np.ndarray, x: np.ndarray) -> np.ndarray:
            return measure(self.modes.at(point[which], x))

        if self.modes.exponents is not None:
            log_q, values = _zoomed(function, log_q, values)
        place, top = summit(function, log_q, values, 1e-7)
        clear = top - np.maximum(height[tops - 1], height[tops + 1]) > self._noise(tops)
        return self._moved(tops[clear], place[clear]), tops[clear]

    def _noise(self, samples: np.ndarray) -> np.ndarray:
        return self.spectrum.noise[samples + 1]

    def _moved(self, samples: np.ndarray, places: np.ndarray) -> "Curve":
        log_q, new = self.log_q.copy(), self.modes.at(self.point[samples], places)
        log_q[samples] = places
        columns = {key: column.copy() for key, column in vars(self.spectrum).items()}
        for key, column in columns.items():
            column[..., samples] = getattr(new, key)
        return replace(self, log_q=log_q, spectrum=Spectrum(**columns))

    def intervals(self, measure: Measure) -> tuple[np.ndarray, np.ndarray]:
        """Where the measure is positive: each interval's first and last sample, and its edges in log k^2."""
        height = measure(self.spectrum)
        inside, first, last = height > 0, self.log_q == -np.inf, self.log_q == np.inf
        begins = np.flatnonzero(inside & (first | ~np.roll(inside, 1)))
        ends = np.flatnonzero(inside & (last | ~np.roll(inside, -1)))
        samples = np.stack([begins, ends])
        beyond = np.stack([begins - ~first[begins], ends + ~last[ends]])
        edges, between = self.log_q[beyond], np.isfinite(self.log_q[beyond]) & np.isfinite(self.log_q[samples])
        pairs = np.stack([beyond[between], samples[between]])

        def function(which: np.ndarray, x: np.ndarray) -> np.ndarray:
            return measure(self.modes.at(self.point[pairs[0, which]], x))

        edges[between] = crossing(function, self.log_q[pairs], height[pairs], 1e-11)[1]
        return samples, edges


def _zoomed(
    function: Callable[[np.ndarray, np.ndarray], np.ndarray], log_q: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A finer bracket round the highest value. Where two poles turn real, a second peak rises beside the first."""
    fine, columns = log_q[0] + _ZOOM * (log_q[2] - log_q[0]), np.arange(log_q.shape[1])
    heights = np.fmax(function(np.tile(columns, len(fine)), fine.ravel()).reshape(fine.shape), -np.inf)
    rows = heights[1:-1].argmax(axis=0) + np.array([[0], [1], [2]])
    better = heights[rows[1], columns] >= values[1]
    return np.where(better, fine[rows, columns], log_q), np.where(better, heights[rows, columns], values)


def _positions(modes: Modes) -> np.ndarray:
    """(sample, point) in log k^2, NaN-padded.

    They span the wavenumbers at which diffusion rivals a reaction. One also lies between each two at which
    a mode can turn neutral, so that no band is too narrow to be seen.
    """
    rates = np.concatenate([modulus(modes.uniform), np.abs(diagonal(modes.jacobian))])
    fastest = np.where(modes.rate > 0, modes.rate, 1.0)
    slowest = np.where(rates > 1e-9 * fastest, rates, fastest).min(axis=0)
    widest = np.where(modes.mobility.max(axis=0) > 0, modes.mobility.max(axis=0), 1.0)
    narrowest = np.where(modes.mobility > 0, modes.mobility, widest).min(axis=0)
    powers = np.ones((1, 1)) if modes.exponents is None else modes.exponents
    low = (powers * np.log(slowest)).min(axis=0) - np.log(widest) - 1
    high = (powers * np.log(fastest)).max(axis=0) - np.log(narrowest) + 1
    steps = np.minimum(np.ceil((high - low) / _SPACING), 200)
    index = np.arange(steps.max(initial=0) + 1)[:, None]
    core = np.where(index <= steps, low + index * ((high - low) / steps), np.nan)
    reach = (_OVERHANG if modes.exponents is None else np.concatenate([_OVERHANG, _FAR]))[:, None]
    plain = modes.without_memory()
    neutral = neutral_candidates(plain.jacobian, plain.diffusion, np.exp((low + high) / 2))
    neutral = np.sort(np.log(np.where(np.abs(neutral.imag) < neutral.real, neutral.real, np.nan)), axis=0)
    neutral = np.sort(np.where((neutral > low - 20) & (neutral < high + 25), neutral, np.nan), axis=0)
    between = [neutral[:1] - 2, neutral[:1] - 0.7, (neutral[1:] + neutral[:-1]) / 2, [np.fmax.reduce(neutral) + 0.7]]
    ends = np.repeat([[-np.inf], [np.inf]], modes.count, axis=1)
    return np.concatenate([ends, low - reach[:8], core, high + reach, *between])
