"""Fourier, cosine and sine transforms down a strip of rows, in place. Only kernel source imports this module.

The two halves of a row go through one complex FFT as its real and imaginary parts, and the sums and differences
of the frequencies k and -k part them again. The length is a run-time value: one kernel serves every grid.
"""

import math
from typing import Any

import numpy as np

from turingrun.backends.spectral.lanes import Integer, Lanes, Memory, helper, never_inline, traced
from turingrun.backends.spectral.tables import (
    CHIRP,
    COUNT,
    FIRST_NEGATED,
    HEADER,
    LAST_RADICES,
    LENGTH,
    PASSES,
    RADICES,
    SYNTHESISE,
    WEIGHTS,
)
from turingrun.backends.wavefront.vectors import pointer_to as at


def _dft(values: list[Lanes], back: int = 0) -> list[Lanes]:
    """The discrete Fourier transform of an odd number of values or of a power of two, unrolled."""
    count = len(values)
    if count % 2:
        return _odd_dft(values, back)
    even, odd = _dft(values[::2]), _dft(values[1::2])
    for k in range(1, count // 2):
        angle = 2 * math.pi * k / count
        odd[k] = odd[k].turned() if 4 * k == count else odd[k].rotated(math.cos(angle), math.sin(angle))
    return [a + b for a, b in zip(even, odd, strict=True)] + [a - b for a, b in zip(even, odd, strict=True)]


def _odd_dft(values: list[Lanes], back: int) -> list[Lanes]:
    """On the way out it takes differences from the first value, so that rounding gives a uniform field no modes."""
    count, first = len(values), values[0]
    if count == 1:
        return values
    half = range(1, count // 2 + 1)
    sums = [values[j] + values[-j] if back else values[j] + values[-j] - first * 2.0 for j in half]
    differences = [(values[j] - values[-j]).turned() for j in half]
    result = [sum(sums, first if back else first * float(count))] * count
    for k in half:
        cosines = [value * math.cos(2 * math.pi * j * k / count) for j, value in zip(half, sums, strict=True)]
        sines = [value * math.sin(2 * math.pi * j * k / count) for j, value in zip(half, differences, strict=True)]
        even = sum(cosines, first) if back else sum(cosines[1:], cosines[0])
        odd = sum(sines[1:], sines[0])
        result[k], result[-k] = even + odd, even - odd
    return result


def _twiddled(values: list[Lanes], factors: Memory) -> list[Lanes]:
    return values[:1] + [v.rotated(factors.number(2 * i), factors.number(2 * i + 1)) for i, v in enumerate(values[1:])]


@traced
def _pass(
    rows: Memory, pitch: Integer, radix: Integer, span: Integer, groups: Integer, twiddles: Memory, back: Integer
) -> None:
    """A pass of decimation in frequency or, on the way back, its transpose: decimation in time."""
    leg = pitch * span
    for size in radix.cases(RADICES):
        for transposed in back.cases((0, 1)):
            for group in groups.range():
                for j in span.range():
                    start, factors = rows + group * leg * size + j * pitch, twiddles + j * (2 * size - 2)
                    values = [start[leg * i] for i in range(size)]
                    values = _dft(_twiddled(values, factors), 1) if transposed else _twiddled(_dft(values), factors)
                    for i, value in enumerate(values):
                        start[leg * i] = value


@traced
def _last_pass(rows: Memory, pitch: Integer, radix: Integer, groups: Integer) -> None:
    for size in radix.cases(LAST_RADICES):
        for group in groups.range():
            start = rows + group * pitch * size
            for i, value in enumerate(_dft([start[pitch * i] for i in range(size)])):
                start[pitch * i] = value


@traced
def _part(a: Memory, b: Memory, weights: Memory) -> None:
    """From the frequencies k and -k to two real modes."""
    cosine, sine = a[0] + b[0], (a[0] - b[0]).turned()
    w = [weights.number(i) for i in range(4)]
    a[0], b[0] = cosine * w[0] + sine * w[1], cosine * w[2] + sine * w[3]


@traced
def _join(a: Memory, b: Memory, weights: Memory) -> None:
    """From two real modes to the frequencies -k and k, so that a forward transform leads back to the cells."""
    w = [weights.number(i) for i in range(4)]
    cosine, sine = a[0] * w[0] + b[0] * w[1], (a[0] * w[2] + b[0] * w[3]).turned()
    a[0], b[0] = cosine + sine, cosine - sine


@traced
def _negate(row: Memory) -> None:
    row[0] = row[0] * -1.0


@traced
def _multiply(target: Memory, source: Memory, factor: Memory) -> None:
    target[0] = source[0].rotated(factor.number(0), factor.number(1))


@helper
def _one_pass(entry: Any, numbers: Any, rows: Any, pitch: int, back: np.intp) -> None:
    never_inline()
    radix, span, groups = entry[0], entry[1], entry[2]
    if span == 1 and radix % 2 == 0:
        _last_pass(rows, pitch, radix, groups)
    else:
        _pass(rows, pitch, radix, span, groups, at(numbers, entry[3]), back)


@helper
def fft(axis: Any, numbers: Any, rows: Any, pitch: int, back: np.intp) -> None:
    """A forward FFT from natural to digit-reversed order, or `back` from digit-reversed to natural order."""
    passes = axis[PASSES]
    for turn in range(passes):
        _one_pass(at(axis, HEADER + 4 * (passes - 1 - turn if back else turn)), numbers, rows, pitch, back)


@helper
def _convolve(axis: Any, numbers: Any, rows: Any, pitch: int, spare: Any, lanes: int) -> None:
    """A forward DFT of any length, in natural order (Bluestein 1970)."""
    count, length, chirp = axis[COUNT], axis[LENGTH], at(numbers, axis[CHIRP])
    for j in range(count):
        _multiply(at(spare, j * lanes), at(rows, j * pitch), at(chirp, 2 * j))
    for i in range(count * lanes, length * lanes):
        spare[i] = 0
    fft(axis, numbers, spare, lanes, np.intp(0))
    for j in range(length):
        _multiply(at(spare, j * lanes), at(spare, j * lanes), at(chirp, 2 * (count + j)))
    fft(axis, numbers, spare, lanes, np.intp(1))
    for k in range(count):
        _multiply(at(rows, k * pitch), at(spare, (length - k if k else 0) * lanes), at(chirp, 2 * k))


@helper
def transform(axis: Any, numbers: Any, rows: Any, pitch: int, spare: Any, lanes: int, direction: int) -> None:
    """Take a strip from cells to modes or back. `spare` has room for the rows of a convolution."""
    count, back = axis[COUNT], direction == SYNTHESISE
    pairs, pair_count = at(axis, HEADER + 4 * axis[PASSES]), count // 2 + 1
    weights = at(numbers, axis[WEIGHTS] + 4 * pair_count * direction)
    for k in range(pair_count if back else 0):
        _join(at(rows, pairs[2 * k] * pitch), at(rows, pairs[2 * k + 1] * pitch), at(weights, 4 * k))
    for j in range(count if back else axis[FIRST_NEGATED], count):
        _negate(at(rows, j * pitch))
    if axis[LENGTH] == count:
        fft(axis, numbers, rows, pitch, np.intp(back))
    else:
        _convolve(axis, numbers, rows, pitch, spare, lanes)
    for j in range(axis[FIRST_NEGATED] if back else count, count):
        _negate(at(rows, j * pitch))
    for k in range(0 if back else pair_count):
        _part(at(rows, pairs[2 * k] * pitch), at(rows, pairs[2 * k + 1] * pitch), at(weights, 4 * k))
