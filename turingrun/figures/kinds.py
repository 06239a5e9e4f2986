"""The kinds of figure, and the choice of one for a file."""

from pathlib import Path

from turingrun.figures.atlas import atlas
from turingrun.figures.canvas import save, styled
from turingrun.figures.phase import phase
from turingrun.figures.request import Request
from turingrun.figures.selection import Selection
from turingrun.store.results import Results


def plot(results: Results, kind: str | None, output: Path, request: Request) -> str:
    selection = Selection.of(results, request.at)
    kind = kind or ("atlas" if selection.sweep.simulated else "phase")
    output.parent.mkdir(parents=True, exist_ok=True)
    with styled():
        save({"atlas": atlas, "phase": phase}[kind](selection, request), output, request.title)
    return kind
