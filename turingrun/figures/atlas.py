"""The final fields, laid out on the parameter plane or in a gallery."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from turingrun.errors import InputError
from turingrun.figures import palette
from turingrun.figures.canvas import MOST_PANELS, Sheet, marker, swatch, words, wrapped
from turingrun.figures.frames import Shown, Stored
from turingrun.figures.plane import Ruler, draw_theory, is_lattice, plane_axes
from turingrun.figures.request import Request
from turingrun.figures.selection import Selection, as_labels, is_label
from turingrun.figures.solids import Box
from turingrun.figures.tiles import draw_tile, flat_colour

MOST_TILES = 900
MOST_IN_GALLERY = 64
_SIDE = 0.68
"""Of a thumbnail, as a share of its cell, which leaves theory in sight."""
_MOVING = ("periodic", "irregular")


def atlas(selection: Selection, request: Request) -> Figure:
    axes = plane_axes(selection, request)
    if selection.varying and "replicate" not in (request.x, *request.y, *request.at):
        selection = selection.first_replicate()
    selection.runs(MOST_TILES, "thumbnails")
    if axes:
        x, y = (Ruler.of(selection, axis, request, side, counted=True) for axis, side in zip(axes, "xy", strict=True))
        parts = selection.split(selection.across(*axes), MOST_PANELS)
        if all(is_lattice(part, x, y) for _, part in parts):
            return _on_plane(parts, request, x, y)
    return _gallery(selection, request)


def _variable(selection: Selection, request: Request) -> str:
    if request.color:
        name = selection.sweep.name(request.color)
        if not is_label(selection[name]):
            raise InputError(f"--color {name}: an atlas is coloured by a label, such as dynamics; `phase` maps numbers")
        return name
    return "dynamics" if is_well_mixed(selection) else "pattern"


def is_well_mixed(selection: Selection) -> bool:
    done = selection.status == "ok"
    stored = Stored.of(selection.where(done)) if done.any() else None
    return stored is not None and stored.ndim == 0


def _label(run: Shown, request: Request, variable: str) -> str:
    if not run.stored or not run.stored.ok:
        return run.status
    return run.stored.frame(request).pattern if variable == "pattern" else str(as_labels(run.point[variable])[0])


def _on_plane(parts: list[tuple[str, Selection]], request: Request, x: Ruler, y: Ruler) -> Figure:
    columns, rows, count = len(x.values), len(y.values), sum(len(part) for _, part in parts)
    cell = float(np.clip((8.4 if len(parts) == 1 else 4.4) / max(columns, rows), 0.42, 1.35))
    sheet = Sheet(len(parts), (columns * cell + 0.7, rows * cell + 0.7), share=True)
    variable, font = _variable(parts[0][1], request), min(9.5 * cell, 9)
    for axes, (_, part) in zip(sheet.panels, parts, strict=True):
        draw_theory(sheet, axes, part, x, y)
        for point, left, up in zip(part.each(), x.places(part), y.places(part), strict=True):
            run = Shown("", point, Stored.of(point))
            label, box = _label(run, request, variable), (left, up + 0.06, _SIDE)
            draw_tile(axes, run, request, label, box, 40 if count <= 36 else 24)
            if font >= 5.5:
                _caption(axes, left, up + 0.03 - _SIDE / 2, label, font)
            _explain(sheet, axes, run, variable, label, box, font)
        x.mark(axes, "x", x.limits(), most=round(columns * cell * 1.8))
        y.mark(axes, "y", y.limits(), most=round(rows * cell * 3))
        axes.set_aspect("equal")
    sheet.titled([caption for caption, _ in parts])
    sheet.label(x.title, y.title)
    return sheet.finished()


def _explain(sheet: Sheet, axes: Axes, run: Shown, variable: str, label: str, box: Box, size: float) -> None:
    """Add a thumbnail's entries to the legend, and a badge if its run keeps moving."""
    heading = "simulated pattern" if variable == "pattern" else words(variable)
    if not run.stored or not run.stored.ok:
        sheet.key_labels({label: Line2D([], [], **marker(label))}, "no result")
        return
    look = swatch(label)
    if label == "uniform" and run.stored.ndim == 2:
        look.set_facecolor(flat_colour(run.stored))
        label += "+another_state" if run.stored.left_its_state else ""
    sheet.key_labels({label: look}, heading)
    if variable == "pattern" and (dynamics := run.stored.run.summary["dynamics"]) in _MOVING:
        axes.plot(box[0] + 0.45 * box[2], box[1] + 0.45 * box[2], **marker(dynamics, size + 0.5), zorder=6)
        sheet.key_labels({dynamics: Line2D([], [], **marker(dynamics))}, "keeps moving")


def _caption(axes: Axes, x: float, y: float, label: str, font: float) -> None:
    text = words(label)
    axes.text(
        x,
        y,
        text,
        fontsize=font * min(1, 13 / max(len(text), 1)),
        color="#666666" if label == "uniform" else palette.INK,
        ha="center",
        va="top",
        zorder=5,
        path_effects=[withStroke(linewidth=1.6, foreground="white", alpha=0.75)],
    ).set_in_layout(False)


def _gallery(selection: Selection, request: Request) -> Figure:
    runs, variable = selection.runs(MOST_IN_GALLERY, "thumbnails"), _variable(selection, request)
    captions = [wrapped(caption, 24) for caption, _ in runs]
    lines = max(caption.count("\n") for caption in captions)
    sheet = Sheet(len(runs), (2.1, 2.55 + 0.16 * lines))
    for axes, caption, (_, point) in zip(sheet.panels, captions, runs, strict=True):
        run = Shown(caption, point, stored := Stored.of(point))
        draw_tile(axes, run, request, label := _label(run, request, variable), (0, 0, 1), 56 if len(runs) <= 16 else 32)
        whole = stored.verdict if stored and not request.color and "time" not in request.at else words(label)
        predicted = words(point["linear_class"][0])
        text = wrapped(whole, 28) + (predicted and f"\ntheory: {predicted}")
        axes.text(0, -0.54, text, ha="center", va="top", fontsize=8.5)
        axes.set(xlim=(-0.51, 0.51), ylim=(-0.51, 0.51), aspect="equal")
        axes.set_title(caption, fontsize=9.5)
        axes.set_axis_off()
    return sheet.finished()
