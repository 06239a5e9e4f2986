"""Times our side and a peer's in turn, on one core, and checks that both reach the same result."""

import os
import statistics
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

PRECISIONS = ("float64", "float32")


class Seconds(float):
    """Returned by a `run` that does a sample of its work, in place of the time that it took."""


@dataclass(frozen=True)
class Trial:
    """One side's work, compiled and ready. Only `run` is timed."""

    run: Callable[[], object]
    result: Callable[[], np.ndarray]
    """What the last `run` reached."""
    reset: Callable[[], object] = lambda: None
    """Goes back to the start, before each `run`."""


Side = Callable[[str], Trial]
"""Sets up a trial in a precision."""


@dataclass(frozen=True)
class Row:
    """A line of the table. A benchmark is a module in this folder whose `rows()` yields some."""

    work: str
    target: float
    """The least ratio wanted in float64. In float32 it is 1."""
    ours: Side
    peers: Mapping[str, Side]
    """Peers, or settings of one. The fastest counts."""
    units: float = 1
    """How many of `unit` one run does."""
    unit: str = "run"
    bytes_per_unit: float | None = None
    """The size in float64 of what one unit reads, and writes again, if a memory copy is a fair limit."""
    working_bytes: float = 0
    """The size in float64 of the data that the work goes over."""
    tolerance: Mapping[str, float] = field(default_factory=lambda: {"float64": 1e-9, "float32": 1e-3})
    """For each precision that is run: how far the results may differ, relative to the largest value."""
    repeats: int | None = None
    """At most so many, for slow work."""


@dataclass(frozen=True)
class Comparison:
    peer: str
    ours: float
    theirs: float
    """Median seconds for a run, as is `ours`."""
    ratios: Sequence[float]
    """The peer's time over ours, in each round."""
    difference: float
    agrees: bool

    @property
    def ratio(self) -> float:
        return statistics.median(self.ratios)


@contextmanager
def pinned() -> Iterator[None]:
    """Keep this process, and any that it starts, on one core."""
    if not hasattr(os, "sched_getaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def seconds(trial: Trial) -> float:
    trial.reset()
    start = time.perf_counter()
    outcome = trial.run()
    return outcome if isinstance(outcome, Seconds) else time.perf_counter() - start


def compare(row: Row, precision: str, repeats: int) -> Comparison:
    """One round to warm up and compare results, and then `repeats` timed rounds."""
    ours, peers = row.ours(precision), {name: side(precision) for name, side in row.peers.items()}
    seconds(ours)
    reached = np.array(ours.result(), float)
    differences = []
    for trial in peers.values():
        seconds(trial)
        differences.append(np.abs(np.asarray(trial.result(), float) - reached).max() / np.abs(reached).max())
    rounds = np.array(
        [[seconds(t) for t in (ours, *peers.values())] for _ in range(min(repeats, row.repeats or repeats))]
    )
    medians = np.median(rounds, axis=0)
    best, difference = int(medians[1:].argmin()), float(np.max(differences))
    ratios = (rounds[:, 1 + best] / rounds[:, 0]).tolist()
    agrees = difference <= row.tolerance[precision]
    return Comparison(list(peers)[best], medians[0], medians[1 + best], ratios, difference, agrees)


def copy_seconds_per_byte(size: int) -> float:
    """Of copying an array of this size to and fro, in whatever cache it fits."""
    there, back = np.ones(size, np.uint8), np.ones(size, np.uint8)
    times = max(2, 20_000_000 // size)

    def run() -> None:
        for _ in range(times):
            there[:] = back
            back[:] = there

    return statistics.median(seconds(Trial(run, lambda: there)) for _ in range(5)) / (2 * times * size)


HEADER = (
    "| work | time per | peer | ours | peer's | memory copy | ratio (range) | target | "
    "float32: ours | peer's | ratio (range) | difference (float64, float32) |\n" + "|---" * 12 + "|"
)


def table_line(row: Row, results: Mapping[str, Comparison]) -> str:
    double, single = results["float64"], results.get("float32")

    def times(result: Comparison) -> list[str]:
        return [_duration(result.ours / row.units), _duration(result.theirs / row.units)]

    def ratio(result: Comparison) -> str:
        return f"**{result.ratio:.3g}** ({min(result.ratios):.3g}-{max(result.ratios):.3g})"

    copy = _duration(row.bytes_per_unit * copy_seconds_per_byte(int(row.working_bytes))) if row.bytes_per_unit else ""
    cells = [
        row.work,
        row.unit,
        " / ".join(dict.fromkeys(result.peer for result in results.values())),
        *times(double),
        copy,
        ratio(double),
        f"{row.target:g}" + ("" if double.ratio >= row.target else ", missed"),
        *([*times(single), ratio(single) + ("" if single.ratio >= 1 else ", missed")] if single else [""] * 3),
        ", ".join(f"{r.difference:.0e}" + ("" if r.agrees else " TOO LARGE") for r in results.values()),
    ]
    return f"| {' | '.join(cells)} |"


def _duration(value: float) -> str:
    scale, unit = next(
        pair for pair in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")) if value >= pair[0] or pair[1] == "ns"
    )
    return f"{value / scale:.3g} {unit}"
