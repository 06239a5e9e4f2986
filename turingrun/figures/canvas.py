"""The look that all figures share: panels, scales, legends and files."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, NullFormatter

from turingrun.errors import InputError
from turingrun.figures import palette
from turingrun.figures.symbols import literal
from turingrun.files import published

MOST_PANELS = 24
PANEL = (4.8, 3.5)
"""Inches."""
HALO = [withStroke(linewidth=3.2, foreground="white")]
FORMATS: dict[str, dict[str, Any]] = {".png": {}, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
"""With the metadata that makes a file the same each time."""

_PROPER = {
    "uniform+another_state": "uniform, in another state",
    "turing": "Turing",
    "hopf": "Hopf",
    "turing_hopf": "Turing–Hopf",
    "schwarz_p": "Schwarz P",
    "fddd": "Fddd",
}
_STYLE: dict[str, Any] = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.labelsize": 11,
    "axes.linewidth": 0.7,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "lines.linewidth": 1.6,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "hatch.linewidth": 0.4,
    "image.origin": "lower",
    "savefig.dpi": 180,
    "savefig.bbox": "tight",
    "pdf.fonttype": 42,
    "svg.hashsalt": "turingrun",
}


@contextmanager
def styled() -> Iterator[None]:
    """Whatever the user's own matplotlib settings are."""
    with matplotlib.style.context(["default", _STYLE]), np.errstate(all="ignore"):
        yield


class Sheet:
    """A figure of panels that share one legend."""

    def __init__(
        self, count: int = 1, size: tuple[float, float] = PANEL, columns: int | None = None, share: bool = False
    ) -> None:
        columns = min(count, columns or _columns(count, size))
        rows = math.ceil(count / columns)
        self.figure = Figure(figsize=(columns * size[0], rows * size[1]), layout="compressed")
        grid = self.figure.subplots(rows, columns, squeeze=False, sharex=share, sharey=share).ravel()
        for spare in range(count, len(grid)):
            grid[spare].remove()
            grid[spare - columns].tick_params(labelbottom=True)
        self.panels: list[Axes] = list(grid[:count])
        self._size, self._columns = size, columns
        self._labels: dict[str, dict[str, Artist]] = {}
        self._keys: dict[str, dict[str, Artist]] = {}

    def titled(self, captions: Sequence[str]) -> None:
        for axes, caption in zip(self.panels, captions, strict=True):
            axes.set_title(wrapped(caption, int(self._size[0] * 10)))

    def label(self, x: str, y: str) -> None:
        """Name the axes of the outer panels."""
        for place, axes in enumerate(self.panels):
            axes.set_xlabel(x if place + self._columns >= len(self.panels) else "")
            axes.set_ylabel(y if place % self._columns == 0 else "")

    def key(self, text: str, handle: Artist, heading: str = "") -> None:
        """Add an entry to the legend, unless it is there."""
        self._keys.setdefault(heading, {}).setdefault(text, handle)

    def key_labels(self, handles: Mapping[str, Artist], heading: str) -> None:
        """Add entries for labels, which keep the palette's order."""
        known = self._labels[heading] = {**handles, **self._labels.get(heading, {})}
        self._keys[heading] = {words(label) or "none": known[label] for label in palette.in_order(known)}

    def finished(self) -> Figure:
        """With the legend to the right of the panels, where it hides nothing."""
        handles: list[Artist] = []
        texts: list[str] = []
        headings = []
        for heading, entries in self._keys.items():
            if entries and texts:
                handles, texts = [*handles, Patch(visible=False)], [*texts, ""]
            if entries and heading:
                headings.append(len(texts))
                handles, texts = [*handles, Patch(visible=False)], [*texts, heading]
            handles, texts = [*handles, *entries.values()], [*texts, *entries]
        if texts:
            self.figure.draw_without_rendering()
            self.figure.set_layout_engine("none")
            right = (self.figure.get_tightbbox().x1 + 0.08) / self.figure.get_figwidth()
            top = max(axes.get_position().y1 for axes in self.panels)
            columns = math.ceil(len(texts) / max(22, 5 * self.figure.get_figheight()))
            legend = self.figure.legend(
                handles, texts, loc="upper left", bbox_to_anchor=(right, top), borderpad=0, ncols=columns
            )
            for place in headings:
                legend.get_texts()[place].set(fontweight="bold")
        return self.figure


def _columns(count: int, size: tuple[float, float]) -> int:
    """So that the sheet is a little wider than high, and its last row is full if it can be."""
    ideal = math.sqrt(1.6 * count * size[1] / size[0])
    return min(range(1, count + 1), key=lambda n: abs(math.log(n / ideal)) + 1.5 * (-count % n) / n)


def wrapped(caption: str, width: int) -> str:
    """Break a caption between its values, and a long value between its words."""
    lines: list[str] = []
    for paragraph in caption.split("\n"):
        lines.append("")
        for part in paragraph.split(", "):
            if lines[-1] and _length(f"{lines[-1]}, {part}") > width:
                lines[-1:] = [f"{lines[-1]},", ""]
            pieces = textwrap.wrap(part, width, break_long_words=False) if "$" not in part and part else [part]
            lines[-1:] = [f"{lines[-1]}, {pieces[0]}" if lines[-1] else pieces[0], *pieces[1:]]
    return "\n".join(lines).strip()


def _length(text: str) -> int:
    return len(text.replace(r"_\mathrm", "").translate(dict.fromkeys(map(ord, "${}"))))


def words(label: str) -> str:
    return _PROPER.get(label) or literal(label.replace("_", " ").replace("+", " + "))


def marker(label: str, size: float = 7.0) -> dict[str, Any]:
    """The arguments of `plot` that draw a label's marker."""
    style = palette.style(label)
    stroke = style.marker in "x+"
    return {
        "linestyle": "none",
        "marker": style.marker,
        "markersize": size * (1.35 if style.marker == "*" else 0.85 if style.marker in "sD" else 1),
        "markerfacecolor": style.colour,
        "markeredgecolor": style.colour if stroke else palette.INK,
        "markeredgewidth": 1.3 if stroke else min(0.5, size / 12),
    }


def mark_labels(
    sheet: Sheet, axes: Axes, x: np.ndarray, y: np.ndarray, labels: np.ndarray, heading: str, size: float = 7.0
) -> None:
    """Draw each point with the marker of its label."""
    for label in palette.in_order(labels):
        own = labels == label
        axes.plot(x[own], y[own], **marker(label, size), zorder=5, clip_on=False, rasterized=bool(own.sum() > 5000))
    sheet.key_labels({label: Line2D([], [], **marker(label)) for label in set(labels)}, heading)


def mark_outcomes(sheet: Sheet, axes: Axes, x: np.ndarray, status: np.ndarray) -> None:
    """Mark the runs that have no value along the top edge of a panel."""
    for outcome in palette.in_order(status[status != "ok"]):
        own = np.unique(x[status == outcome])
        (line,) = axes.plot(
            own, np.ones(len(own)), **marker(outcome), transform=axes.get_xaxis_transform(), clip_on=False, zorder=6
        )
        sheet.key_labels({outcome: line}, "no result")


def swatch(label: str, hatch: str | None = None) -> Patch:
    return Patch(facecolor=palette.colour(label), edgecolor=palette.FAINT, linewidth=0.5, hatch=hatch)


def notice(axes: Axes, text: str) -> None:
    """Say in a panel why it is empty."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=palette.INK, fontsize=9)
    axes.set(xticks=[], yticks=[])


def series_styles(count: int, ordered: bool = False) -> list[dict[str, Any]]:
    """Colours and markers for curves. Many curves that follow one number run through a colour map."""
    colours: Sequence[Any] = palette.SERIES
    if count > len(colours) or (ordered and count > 4):
        colours = list(matplotlib.colormaps["viridis"](np.linspace(0, 0.88, count)))
    return [{"color": colours[i], "marker": palette.MARKERS[i % len(palette.MARKERS)]} for i in range(count)]


def set_log(axes: Axes, scale: str, name: str) -> None:
    """Make the x or y axis of a panel logarithmic, once its data are drawn."""
    if not np.isfinite(getattr(axes.dataLim, f"minpos{scale}")):
        raise InputError(f"--log {scale}: {name} has no positive value here; leave the scale linear")
    (axes.set_xscale if scale == "x" else axes.set_yscale)("log", nonpositive="mask")
    log_ticks(
        getattr(axes, f"{scale}axis"), getattr(axes.dataLim, f"minpos{scale}"), getattr(axes.dataLim, f"{scale}1")
    )


def log_ticks(axis: Axis, low: float, high: float) -> None:
    """Plain numbers on a logarithmic axis that is too short for powers of ten."""
    if high < 100 * low and low > 1e-3 and high < 1e4:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 5 * low else (1, 1.5, 2, 3, 4, 6, 8)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())


def entitle(figure: Figure, title: str) -> None:
    """Put a line above all else; saving widens the page to hold it."""
    if title:
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        box, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
        figure.text((box.x0 + box.x1) / 2 / width, (box.y1 + 0.1) / height, title, ha="center", fontsize=12)


def save(figure: Figure, path: Path) -> None:
    with published(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower(), metadata=FORMATS[path.suffix.lower()])
