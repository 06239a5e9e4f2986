"""Doing one job, from its place in the plan to its part file."""

import errno
import logging
import math
import time
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from turingrun.config.plan import Job, Plan
from turingrun.config.predictions import predictions, unstable_modes_of_box
from turingrun.config.scope import Scope
from turingrun.config.setup import Setup, TooLargeError, check_parameters, make_setup, parameter_values
from turingrun.errors import InputError, TuringrunError
from turingrun.runner.lookahead import Lookahead
from turingrun.runner.records import blank_observations, run_record, theory_summary
from turingrun.runner.time_loop import TimeLoop
from turingrun.store.bundle import DamagedError
from turingrun.store.checkpoints import RunFiles
from turingrun.store.layout import Record
from turingrun.store.parts import Parts
from turingrun.version import __version__

_log = logging.getLogger(__name__)
STORAGE_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EACCES, errno.EPERM, errno.EIO)
_SECONDS_BETWEEN_REPORTS = 0.5


class Paused(Exception):
    """The job saved its state and stopped, as it was asked to."""


@dataclass(frozen=True)
class Workshop:
    """What a process needs for doing any job of a plan."""

    plan: Plan
    parts: Parts
    memory: float = math.inf
    threads: int = 1
    checkpoint_seconds: float = 600.0
    lookahead: Lookahead | None = None


@dataclass(frozen=True)
class Outcome:
    status: str
    messages: Mapping[str, str] = field(default_factory=dict)
    counts: Mapping[str, int] | None = None


def do_job(
    shop: Workshop, job: Job, should_stop: Callable[[], bool], report: Callable[[float], None] = lambda share: None
) -> Outcome:
    """Publish the job's part. An error in a run is stored as its failure; trouble with the disk is raised."""
    started = time.perf_counter()
    try:
        scope = shop.lookahead.scope(job) if shop.lookahead else shop.plan.scope(job.indices)
        if shop.plan.theory_only:
            return _publish(shop, job, _theory_block(scope), time.perf_counter() - started)
        return _run(shop, job, scope, _Watch(shop.checkpoint_seconds, should_stop, report))
    except Paused:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno in STORAGE_ERRORS:
            raise
        reason = str(error) if isinstance(error, TuringrunError) else f"{type(error).__name__}: {error}"
        return record_failure(shop, job, reason, traceback.format_exc(), time.perf_counter() - started)


def record_failure(shop: Workshop, job: Job, reason: str, details: str = "", seconds: float = 0.0) -> Outcome:
    summary = {} if shop.plan.theory_only else _without_simulation(shop.plan.scope(job.indices))
    attributes = {"messages": {"failed": reason}, "error": details or reason}
    return _publish(shop, job, Record({**summary, "status": "failed"}, {}, attributes), seconds)


def _without_simulation(scope: Scope) -> dict[str, Any]:
    """Theory's part of the summary, which a run that was skipped or failed may still have."""
    summary = blank_observations(scope)
    with suppress(Exception):  # theory may be the very thing that failed
        summary |= {
            name: value if not scope.linear.ill_posed[0] else "" if isinstance(value, str) else math.nan
            for name, value in theory_summary(scope).items()
        }
    return summary


def _publish(shop: Workshop, job: Job, record: Record, seconds: float) -> Outcome:
    if not shop.plan.theory_only:
        index = int(job.indices[0])
        summary = {
            **record.summary,
            "run_id": job.id,
            "wall_time": seconds,
            "warnings": "+".join(sorted(record.messages)),
        }
        where = {"point": shop.plan.point(index), "replicate": int(shop.plan.replicate(np.array([index]))[0])}
        record = replace(record, summary=summary, attributes={**record.attributes, **where})
    shop.parts.write(job.id, record, seconds)
    return Outcome(record.summary.get("status", "ok"), record.messages, record.attributes.get("counts"))


def _theory_block(scope: Scope) -> Record:
    columns = {**predictions(scope), "unstable_modes": unstable_modes_of_box(scope)}
    bad = scope.linear.ill_posed | scope.linear.undetermined
    for values in [scope.points.values[label] for label in scope.variant.model.parameters]:
        bad = bad | ~np.isfinite(values)
    if scope.points.exponents is not None:
        bad = bad | ~((scope.points.exponents > 0) & (scope.points.exponents <= 1)).all(axis=0)
    columns = {
        name: np.where(bad, "" if values.dtype == object else np.nan, values) for name, values in columns.items()
    }
    columns |= {"status": np.where(bad, "skipped", "ok"), "warnings": np.where(bad, "skipped", "")}
    attributes: dict[str, Any] = {}
    try:
        if bad.any():
            check_theory(scope.take([int(np.argmax(bad))]))
    except InputError as error:
        attributes = {"messages": {"skipped": str(error)}, "counts": {"skipped": int(bad.sum())}}
    return Record({}, columns, attributes)


def check_theory(scope: Scope) -> None:
    """Refuse a single point at which theory has nothing to go on."""
    check_parameters(scope)
    if scope.linear.undetermined[0]:
        message = "the steady states form a continuum; choose one, as in steady_state: {SPECIES: VALUE}"
        raise scope.variant.document.error(("steady_state",), message)


@dataclass
class _Watch:
    """Keeps the wall clock of one run."""

    checkpoint_seconds: float
    should_stop: Callable[[], bool]
    report: Callable[[float], None]
    started: float = field(default_factory=time.perf_counter)
    saved: float = field(default_factory=time.perf_counter)
    reported: float = field(default_factory=time.perf_counter)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    def between_calls(self, loop: TimeLoop, files: RunFiles) -> None:
        now, stop = time.perf_counter(), self.should_stop()
        share = loop.book.clock.step / loop.book.clock.steps
        if now - self.reported > _SECONDS_BETWEEN_REPORTS:
            self.reported = now
            self.report(share)
        if share > 0 and (stop or now - self.saved > self.checkpoint_seconds):
            header, arrays = loop.state()
            files.save({**header, "seconds": self.seconds, "version": __version__}, arrays, share)
            self.saved = time.perf_counter()
        if stop:
            raise Paused


def _run(shop: Workshop, job: Job, scope: Scope, watch: _Watch) -> Outcome:
    try:
        if scope.variant.config.solver.backend == "linear":
            check_theory(scope)
            summary = (
                blank_observations(scope)
                | theory_summary(scope)
                | {"unstable_modes": unstable_modes_of_box(scope).item()}
            )
            attributes = {"backend": "linear", "parameters": parameter_values(scope)}
            return _publish(shop, job, Record({**summary, "status": "ok"}, {}, attributes), watch.seconds)
        setup = make_setup(scope, int(shop.plan.replicate(np.asarray(job.indices))[0]), shop.memory, shop.threads)
    except TooLargeError:
        raise
    except InputError as error:
        record = Record({**_without_simulation(scope), "status": "skipped"}, {}, {"messages": {"skipped": str(error)}})
        return _publish(shop, job, record, watch.seconds)
    with RunFiles(
        shop.parts, job.id, (setup.problem.species, *setup.problem.grid.shape), setup.problem.precision
    ) as files:
        loop = _resumed(setup, files, watch)
        loop.run(lambda: watch.between_calls(loop, files))
        with np.errstate(all="ignore"):
            record = run_record(loop, files.snapshots(loop.book.checksums))
        return _publish(shop, job, record, watch.seconds)


def _resumed(setup: Setup, files: RunFiles, watch: _Watch) -> TimeLoop:
    loop = TimeLoop(setup, files)
    try:
        if (saved := files.load()) and saved[0].get("version") == __version__:
            for _ in files.snapshots(saved[0]["book"]["checksums"]):
                pass  # reading a snapshot checks it
            loop.restore(*saved)
            watch.started -= saved[0]["seconds"]
    except DamagedError as error:
        _log.warning("%s; its run starts again", error)
    return loop
