"""The phase diagram: theory on a plane of two axes, and any summary variable on top."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path

from turingrun.errors import InputError
from turingrun.figures import palette
from turingrun.figures.atlas import is_well_mixed
from turingrun.figures.canvas import MOST_PANELS, Sheet, mark_labels, marker, swatch, words
from turingrun.figures.frames import value_range
from turingrun.figures.plane import Ruler, draw_cells, draw_theory, is_lattice, plane_axes
from turingrun.figures.request import Request
from turingrun.figures.selection import Selection, as_labels, is_label
from turingrun.figures.symbols import symbol

_MARGIN = 0.045
_MOST_MARKERS = 60
"""Along a side; beyond it cells are filled."""
_CLEAR_RATIO = 10
_OF_THEORY = ("linear_class", "predicted_pattern", "stable_structure")


def phase(selection: Selection, request: Request) -> Figure:
    if not (chosen := plane_axes(selection, request)):
        raise InputError(
            "a phase diagram needs two axes that vary, and there are fewer here; "
            "along one axis, plot curve, bifurcation or atlas"
        )
    x, y = (Ruler.of(selection, axis, request, side) for axis, side in zip(chosen, "xy", strict=True))
    name = selection.sweep.name(request.color) if request.color else observed(selection)
    parts = selection.split(selection.across(*chosen), MOST_PANELS)
    side = 5.4 if len(parts) == 1 else 3.7
    sheet = Sheet(len(parts), (1.1 * side, side * 0.92), share=True)
    scale = None if is_label(selection[name]) else colour_scale(selection[name], request.is_log("color"), name)
    for axes, (_, part) in zip(sheet.panels, parts, strict=True):
        lattice = is_lattice(part, x, y)
        across = max(len(x.values), len(y.values)) if lattice else 1.6 * len(part.first_replicate()) ** 0.5
        size = float(np.clip(36 * side / across, 1.5, 10))
        if scale:
            margin = _numbers(sheet, axes, part, x, y, name, scale, size)
        else:
            margin = _labels(sheet, axes, part, x, y, name, size, lattice and across > _MOST_MARKERS)
        x.mark(axes, "x", x.limits(margin), most=int(1.5 * side))
        y.mark(axes, "y", y.limits(margin))
    if scale:
        mean = " (mean)" if len(selection.first_replicate()) < len(selection) else ""
        ends = "both" if name == "growth_ratio" and request.is_log("color") else "neither"
        sheet.figure.colorbar(scale, ax=sheet.panels, label=symbol(name) + mean, aspect=28, pad=0.02, extend=ends)
    sheet.titled([caption for caption, _ in parts])
    sheet.label(x.title, y.title)
    return sheet.finished()


def observed(selection: Selection) -> str:
    """The label that says most about the runs."""
    if not selection.sweep.simulated:
        return "stable_structure" if "stable_structure" in selection.sweep.results else "linear_class"
    return "dynamics" if is_well_mixed(selection) else "pattern"


def with_outcomes(selection: Selection, name: str) -> np.ndarray:
    """A label for each row, which for a run that has no result says why."""
    known = (selection.status == "ok") | ((name in _OF_THEORY) & (selection[name] != ""))
    return np.where(known, as_labels(selection[name]), selection.status)


def colour_scale(values: np.ndarray, log: bool, name: str) -> ScalarMappable:
    """A growth rate that changes sign gets white at zero, and a growth ratio at one."""
    finite = values[np.isfinite(values)].astype(float)
    if log and not (finite > 0).any():
        raise InputError(f"--log color: {name} has no positive value here; leave the scale linear")
    if log and name == "growth_ratio":
        return ScalarMappable(LogNorm(1 / _CLEAR_RATIO, _CLEAR_RATIO), "RdBu_r")
    if log:
        return ScalarMappable(LogNorm(finite[finite > 0].min(), finite.max()), "viridis")
    low, high = value_range(finite)
    if name == "growth_rate" and low < 0 < high:
        return ScalarMappable(TwoSlopeNorm(0, low, high), "RdBu_r")
    return ScalarMappable(Normalize(low, high), "viridis")


def _labels(
    sheet: Sheet, axes: Axes, part: Selection, x: Ruler, y: Ruler, name: str, size: float, dense: bool
) -> float | None:
    """Returns the margin that the panel needs."""
    labels, lattice = with_outcomes(part, name), is_lattice(part, x, y)
    heading = "simulated pattern" if name == "pattern" else words(name)
    if lattice and name != "linear_class" and (dense or name in _OF_THEORY):
        draw_cells(sheet, axes, part, x, y, labels, heading)
        draw_theory(sheet, axes, part, x, y, classes=False)
        _outcomes(sheet, axes, part, x, y, size)
        return None
    margin = _MARGIN if part.sweep.simulated or name != "linear_class" else 0.0
    filled = draw_theory(sheet, axes, part, x, y, margin) or lattice
    if name == "linear_class" and filled:
        _outcomes(sheet, axes, part, x, y, size)
    elif len(part.first_replicate()) == len(part):
        mark_labels(sheet, axes, x.positions(part), y.positions(part), labels, heading, size)
    else:
        _pies(sheet, axes, part, x, y, labels, f"{heading}\n(share of replicates)", 1.5 * size)
    return margin


def _outcomes(sheet: Sheet, axes: Axes, part: Selection, x: Ruler, y: Ruler, size: float) -> None:
    if (bad := part.status != "ok").any():
        lost = part.where(bad)
        mark_labels(sheet, axes, x.positions(lost), y.positions(lost), lost.status, "no result", size)


def shares(groups: np.ndarray, labels: np.ndarray) -> dict[str, np.ndarray]:
    """For each label, its share of the rows in each group; the groups are numbered from 0."""
    totals = np.maximum(np.bincount(groups), 1)
    return {label: np.bincount(groups, labels == label) / totals for label in palette.in_order(labels)}


def _pies(
    sheet: Sheet, axes: Axes, part: Selection, x: Ruler, y: Ruler, labels: np.ndarray, heading: str, size: float
) -> None:
    _, first, groups = np.unique(part.rows // part.sweep.shape[-1], return_index=True, return_inverse=True)
    across, up, start = x.positions(part)[first], y.positions(part)[first], np.zeros(len(first))
    for label, share in shares(groups, labels).items():
        for begin, width in set(zip(start[share > 0], share[share > 0], strict=True)):
            own = (start == begin) & (share == width)
            wedge = Path.unit_circle() if width == 1 else Path.wedge(90 + 360 * begin, 90 + 360 * (begin + width))
            shape = MarkerStyle(wedge).scaled(np.abs(wedge.vertices).max())  # undo the fitting of a path to its box
            look: dict[str, Any] = {
                "marker": shape,
                "markersize": size,
                "markeredgecolor": palette.INK,
                "markeredgewidth": 0.4,
            }
            axes.plot(across[own], up[own], **marker(label) | look, zorder=5)
        start = start + share
        sheet.key_labels({label: swatch(label)}, heading)


def _numbers(
    sheet: Sheet, axes: Axes, part: Selection, x: Ruler, y: Ruler, name: str, scale: ScalarMappable, size: float
) -> float | None:
    values, lattice = part[name].astype(float), is_lattice(part, x, y)
    known, margin = np.isfinite(values), None if lattice else _MARGIN
    if lattice:
        cells, shape = (y.places(part) * len(x.values) + x.places(part))[known], (len(y.values), len(x.values))
        sums, counts = (np.bincount(cells, weights, shape[0] * shape[1]) for weights in (values[known], None))
        means = (sums / counts).reshape(shape)
        axes.pcolormesh(x.edges, y.edges, scale.to_rgba(np.ma.masked_invalid(means)), zorder=0, rasterized=True)
        if np.isnan(means).any():
            sheet.key("no finite value", swatch(""))
    else:
        across, up = x.positions(part), y.positions(part)
        axes.scatter(across[known], up[known], size**2, scale.to_rgba(values[known]), lw=0, rasterized=True, zorder=3)
        if not known.all():
            axes.plot(across[~known], up[~known], **marker("", size), rasterized=True)
            sheet.key("no finite value", Line2D([], [], **marker("")))
    draw_theory(sheet, axes, part, x, y, margin, classes=False)
    _outcomes(sheet, axes, part, x, y, size)
    return margin
