"""The test for parallel cylinders."""

import numpy as np

from turingrun.patterns.label import Label
from turingrun.patterns.structures.survey import Survey, margin

MAX_AXIAL = 0.06
MAX_ELONGATION = 2.0
MAX_SIZE_SPREAD = 0.35
LEVEL = 0.6  # standard deviations from the mean, at which a square lattice no longer touches at its corners


def cylinders_label(survey: Survey) -> Label:
    """The wave vectors lie near a plane, and a cut across it shows round domains of one size, however packed."""
    shares, directions = survey.orientation
    score = margin(shares[2], MAX_AXIAL, 0.005)
    if score < 0:
        return Label("cylinders", score)
    grid, along = survey.spectrum.grid, directions[2]
    axis = int(np.argmax(np.abs(along)))
    others = [other for other in range(3) if other != axis]
    section = survey.smooth.take(grid.shape[axis] // 2, axis)
    section = np.pad(section, [(0, 0 if grid.periodic[other] else grid.shape[other]) for other in others], "symmetric")
    steps = directions[:2, others] * np.array(grid.spacing)[others]  # from cells of the cut to the true cross-section
    verdicts = []
    for sign in (1, -1):
        elongation, spread = _domain_shapes(sign * section > LEVEL, steps)
        shape = min(margin(elongation, MAX_ELONGATION, 1.3), margin(spread, MAX_SIZE_SPREAD, 0.1))
        verdicts.append(Label("cylinders", min(score, shape), {"elongation": elongation, "size_spread": spread}))
    return max(verdicts, key=lambda label: label.score)


def _domain_shapes(phase: np.ndarray, steps: np.ndarray) -> tuple[float, float]:
    """The ratio of the domains' long and short axes (mean by area), and the relative spread of their areas.

    The periodic cut is tiled, so that each domain is whole somewhere. One that runs right across is endless.
    """
    from scipy import ndimage

    pieces, _ = ndimage.label(np.tile(phase, (3, 3)))
    size = np.array(phase.shape)
    areas, ratios = [], []
    for number, window in enumerate(ndimage.find_objects(pieces), start=1):
        start, stop = np.array([(part.start, part.stop) for part in window]).T
        if np.any(stop - start > 2 * size):
            return np.inf, np.inf
        if np.all(start // size == 1):
            cells = np.argwhere(pieces[window] == number)
            short, long = np.linalg.eigvalsh(steps @ (np.cov(cells.T, bias=True) + np.eye(2) / 12) @ steps.T)
            areas.append(len(cells))
            ratios.append(np.sqrt(long / short))
    if not areas:
        return np.inf, np.inf
    return float(np.average(ratios, weights=areas)), float(np.std(areas) / np.mean(areas))
