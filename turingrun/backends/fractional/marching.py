"""What a step does before and after its implicit solve. Only kernel source imports this module."""

import math
from typing import Any

from numba import njit

from turingrun.backends.fractional.weights import BLOCK, DECAY, INTAKE, NEAR, OUTPUT, TERMS
from turingrun.backends.fractional.work import (
    FIELDS,
    FIRST,
    FLOW,
    KNOWN,
    LANES,
    PREPARED,
    RECENT,
    START,
    SUMS,
    TILE_ROWS,
    TREND,
    TREND_ORDERS,
)
from turingrun.backends.spectral.lanes import Integer, Memory, helper, traced
from turingrun.backends.wavefront.vectors import pointer_to as at

summing = njit(fastmath={"reassoc", "contract"}, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)


@summing
def norm(values: Any, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += values[i] * values[i]
    return math.sqrt(total)


@traced
def _recall(known: Memory, history: Memory, tiles: Integer, near: Memory, place: Integer) -> None:
    for tile in tiles.range():
        rows = history + tile * (TILE_ROWS * LANES)
        terms = (rows[(RECENT + i) * LANES] * near.number(i) for i in range(BLOCK))
        known[tile * LANES] = known[tile * LANES] + sum(terms, rows[(place + PREPARED) * LANES])


@traced
def _record(flow: Memory, history: Memory, tiles: Integer, place: Integer) -> None:
    for tile in tiles.range():
        history[(tile * TILE_ROWS + place + RECENT) * LANES] = flow[tile * LANES]


@traced
def _close_block(history: Memory, tiles: Integer, table: Memory) -> None:
    for tile in tiles.range():
        rows = history + tile * (TILE_ROWS * LANES)
        recent = [rows[(RECENT + i) * LANES] for i in range(BLOCK)]
        for term in Integer(tiles.builder, tiles.value.type(TERMS)).range():
            terms = (flow * table.number(term * BLOCK + (INTAKE + i)) for i, flow in enumerate(recent))
            rows[(term + SUMS) * LANES] = sum(terms, rows[(term + SUMS) * LANES] * table.number(term + DECAY))
        prepared = [rows[SUMS * LANES] * table.number(OUTPUT + i) for i in range(BLOCK)]
        for m in range(1, TERMS):
            total = rows[(SUMS + m) * LANES]
            prepared = [so_far + total * table.number(OUTPUT + m * BLOCK + i) for i, so_far in enumerate(prepared)]
        for i, value in enumerate(prepared):
            rows[(PREPARED + i) * LANES] = value


@traced
def _extrapolate(fields: Memory, trend: Memory, pitch: Integer, tiles: Integer) -> None:
    for tile in tiles.range():
        terms = (trend[pitch * order + tile * LANES] for order in range(TREND_ORDERS - 1))
        fields[tile * LANES] = sum(terms, fields[tile * LANES])


@traced
def _follow_trend(fields: Memory, start: Memory, trend: Memory, pitch: Integer, tiles: Integer) -> None:
    for tile in tiles.range():
        difference = fields[tile * LANES] - start[tile * LANES]
        for order in range(TREND_ORDERS):
            before = trend[pitch * order + tile * LANES]
            trend[pitch * order + tile * LANES] = difference
            difference = difference - before


@helper
def begin(work: Any, species: Any, history: Any, tables: Any, start_weights: Any, step: int) -> None:
    """Add the fields and the past to the right side, and guess the new fields.

    The highest difference in time is the error that extrapolation would have made in the last step, so it tells
    whether to try it. It is large at the start and under noise.
    """
    _, count, cells = work.shape
    pitch, tiles, place = count * cells, cells // LANES, step % BLOCK
    fields, start, known = at(work, FIELDS * pitch), at(work, START * pitch), at(work, KNOWN * pitch)
    for i in range(pitch):
        start[i] = fields[i]
        known[i] += fields[i]
    for s in range(count):
        slot = species[s].slot
        if slot >= 0:
            rows, table = at(history, slot * tiles * TILE_ROWS * LANES), at(tables, slot * tables.shape[1])
            _recall(at(known, s * cells), rows, tiles, at(table, NEAR + place * BLOCK), place)
            weight = start_weights[slot]
            for i in range(cells if weight else 0):
                known[s * cells + i] += weight * rows[(i // LANES * TILE_ROWS + FIRST) * LANES + i % LANES]
    trend = at(work, TREND * pitch)
    if norm(at(trend, (TREND_ORDERS - 1) * pitch), pitch) < 0.1 * norm(trend, pitch):
        _extrapolate(fields, trend, pitch, count * tiles)


@helper
def finish(work: Any, species: Any, history: Any, tables: Any, step: int) -> None:
    """Remember the step that was solved."""
    _, count, cells = work.shape
    pitch, tiles, place = count * cells, cells // LANES, step % BLOCK
    _follow_trend(at(work, FIELDS * pitch), at(work, START * pitch), at(work, TREND * pitch), pitch, count * tiles)
    known = at(work, KNOWN * pitch)
    for i in range(pitch):
        known[i] = 0
    for s in range(count):
        slot = species[s].slot
        if slot >= 0:
            rows = at(history, slot * tiles * TILE_ROWS * LANES)
            _record(at(work, FLOW * pitch + s * cells), rows, tiles, place)
            if place == BLOCK - 1:
                _close_block(rows, tiles, at(tables, slot * tables.shape[1]))
