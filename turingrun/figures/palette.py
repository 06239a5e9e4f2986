"""One colour and one marker for each label, in every figure and in the report.

The colours are from the colour-blind-safe sets of Okabe and Ito (2008) and of Tol (2021). There are more labels than
such colours, so labels that share a colour never share a marker, and seldom a figure.
"""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Style:
    colour: str
    """As #rrggbb."""
    marker: str
    """A matplotlib marker."""


INK, FAINT = "#222222", "#8a8a8a"
_ORANGE, _SKY, _GREEN, _YELLOW, _BLUE, _RED, _PINK = (
    "#e69f00", "#56b4e9", "#009e73", "#f0e442", "#0072b2", "#d55e00", "#cc79a7",
)  # fmt: skip
_INDIGO, _WINE, _OLIVE, _PINE, _GREY, _SLATE = "#332288", "#882255", "#999933", "#225522", "#bbbbbb", "#555555"

SERIES = (_BLUE, _RED, _GREEN, _PINK, _ORANGE, _SKY, _INDIGO, _OLIVE)
"""For curves that stand for no label."""
MARKERS = ("o", "s", "^", "D", "v", "P", "<", "h")

_STYLES = {
    # linear classes are pale, as they lie behind everything else
    "stable": Style("#f1f1f1", "o"),
    "turing": Style("#c3ddf3", "s"),
    "wave": Style("#bfe6d4", ">"),
    "turing_hopf": Style("#e2c8df", "D"),
    "hopf": Style("#fce8bb", "^"),
    "saddle": Style("#c9c9a3", "P"),
    "no_steady_state": Style("#cfcfcf", "v"),
    # patterns
    "uniform": Style(_GREY, "o"),
    "spots": Style(_RED, "o"),
    "holes": Style(_GREEN, "h"),
    "stripes": Style(_BLUE, "s"),
    "labyrinth": Style(_SKY, "D"),
    "squares": Style(_INDIGO, "P"),
    "mixed": Style(_ORANGE, "p"),
    "pulses": Style(_PINK, "^"),
    "lamellae": Style(_BLUE, "s"),
    "perforated_lamellae": Style(_SKY, "D"),
    "cylinders": Style(_GREEN, "h"),
    "bcc": Style(_RED, "o"),
    "fcc": Style(_ORANGE, "p"),
    "simple_cubic": Style(_INDIGO, "P"),
    "single_gyroid": Style(_YELLOW, "^"),
    "double_gyroid": Style(_PINK, "v"),
    "single_diamond": Style(_OLIVE, "d"),
    "double_diamond": Style(_PINE, "<"),
    "fddd": Style(_WINE, ">"),
    "schwarz_p": Style("#aa4499", "8"),
    "disordered": Style(_SLATE, "*"),
    # dynamics and motion
    "steady": Style(_BLUE, "s"),
    "periodic": Style(_ORANGE, "o"),
    "irregular": Style(_WINE, "*"),
    "evolving": Style(_SKY, ">"),
    "standing": Style(_GREEN, "D"),
    "travelling": Style(_RED, ">"),
    "spirals": Style(_INDIGO, "p"),
    # flags and outcomes
    "false": Style(_GREY, "o"),
    "true": Style(_WINE, "D"),
    "ok": Style(_GREEN, "o"),
    "diverged": Style("#000000", "X"),
    "failed": Style("#aa0000", "P"),
    "skipped": Style(FAINT, "x"),
    "missing": Style(FAINT, "+"),
    "": Style("#ffffff", "."),
}
_RANKS = {label: rank for rank, label in enumerate(_STYLES)}


def style(label: str) -> Style:
    """Labels joined by `+` take the mean of their colours. A label that is not known gets a style from its text."""
    if label in _STYLES:
        return _STYLES[label]
    parts, number = label.split("+"), zlib.crc32(label.encode())
    marker = MARKERS[number // len(SERIES) % len(MARKERS)]
    if not all(part in _STYLES for part in parts):
        return Style(SERIES[number % len(SERIES)], marker)
    channels = zip(*(bytes.fromhex(_STYLES[part].colour[1:]) for part in parts), strict=True)
    return Style("#" + bytes(sum(channel) // len(parts) for channel in channels).hex(), marker)


def colour(label: str) -> str:
    return style(label).colour


def in_order(labels: Iterable[str]) -> list[str]:
    """The distinct labels, as a legend lists them."""
    return sorted(set(labels), key=lambda label: (_RANKS.get(label.split("+")[0], _RANKS["diverged"] - 0.5), label))
