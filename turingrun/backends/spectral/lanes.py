"""Explicit SIMD for numba: plain Python functions on rows of lanes, traced into LLVM vector instructions.

A row is 128 bytes. An FFT reads its first half as real parts and its second half as imaginary parts, so every
lane holds a separate transform and no butterfly shuffles anything. Only kernel source imports this module.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from turingrun.backends.spectral.layout import ROW_BYTES

helper = njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)
_FUSE = ("contract",)


@dataclass(frozen=True)
class Integer:
    """An integer that is known when the kernel runs."""

    builder: Any
    value: Any

    def _operand(self, other: "Integer | int") -> Any:
        return other.value if isinstance(other, Integer) else self.value.type(other)

    def __add__(self, other: "Integer | int") -> "Integer":
        return Integer(self.builder, self.builder.add(self.value, self._operand(other)))

    def __mul__(self, other: "Integer | int") -> "Integer":
        return Integer(self.builder, self.builder.mul(self.value, self._operand(other)))

    def range(self) -> Iterator["Integer"]:
        """Trace the body of a `for` once, as a loop up to this number."""
        with cgutils.for_range(self.builder, self.value) as loop:
            yield Integer(self.builder, loop.index)

    def cases(self, values: Iterable[int]) -> Iterator[int]:
        """Trace the body of a `for` once for each value, as a branch taken when this number has that value."""
        for value in values:
            with self.builder.if_then(self.builder.icmp_signed("==", self.value, self._operand(value))):
                yield value


@dataclass(frozen=True)
class Lanes:
    """A vector from each half of a row. `*` works lane by lane on both."""

    builder: Any
    real: Any
    imag: Any

    def _with(self, operation: Callable[..., Any], other: "Lanes") -> "Lanes":
        halves = (operation(a, b, flags=_FUSE) for a, b in ((self.real, other.real), (self.imag, other.imag)))
        return Lanes(self.builder, *halves)

    def __add__(self, other: "Lanes") -> "Lanes":
        return self._with(self.builder.fadd, other)

    def __sub__(self, other: "Lanes") -> "Lanes":
        return self._with(self.builder.fsub, other)

    def __mul__(self, other: "Lanes | float") -> "Lanes":
        if not isinstance(other, Lanes):
            vector = self.real.type([other] * self.real.type.count)
            other = Lanes(self.builder, vector, vector)
        return self._with(self.builder.fmul, other)

    def turned(self) -> "Lanes":
        """Times -i."""
        return Lanes(self.builder, self.imag, self.builder.fneg(self.real, flags=_FUSE))

    def rotated(self, cosine: "Lanes | float", sine: "Lanes | float") -> "Lanes":
        """Times cosine - i sine."""
        return self * cosine + self.turned() * sine


@dataclass(frozen=True)
class Memory:
    """A pointer. Indexing loads or stores the row that starts so many numbers on."""

    builder: Any
    pointer: Any
    vector: Any
    lane: Any
    """The first lane of this sweep, where a vector is narrower than half a row."""
    half: int

    def __add__(self, offset: Integer | int) -> "Memory":
        index = offset.value if isinstance(offset, Integer) else self.lane.type(offset)
        return Memory(self.builder, self.builder.gep(self.pointer, [index]), self.vector, self.lane, self.half)

    def _halves(self, offset: Integer | int) -> list[Any]:
        start = self + offset + Integer(self.builder, self.lane)
        return [self.builder.bitcast((start + i).pointer, self.vector.as_pointer()) for i in (0, self.half)]

    def __getitem__(self, offset: Integer | int) -> Lanes:
        return Lanes(self.builder, *(self.builder.load(half, align=4) for half in self._halves(offset)))

    def __setitem__(self, offset: Integer | int, value: Lanes) -> None:
        for vector, half in zip((value.real, value.imag), self._halves(offset), strict=True):
            self.builder.store(vector, half, align=4)

    def integer(self, offset: Integer | int) -> Integer:
        return Integer(self.builder, self.builder.load((self + offset).pointer))

    def number(self, offset: Integer | int) -> Lanes:
        """One number, in every lane."""
        scalar = self.builder.load((self + offset).pointer)
        first = self.builder.insert_element(self.vector(None), scalar, cgutils.int32_t(0))
        spread = _shuffled(self.builder, first, first, [0] * self.vector.count)
        return Lanes(self.builder, spread, spread)


def _shuffled(builder: Any, a: Any, b: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(cgutils.int32_t, len(picks))(picks))


def _native_vector(context: Any, real: Any) -> Any:
    features = context.codegen().magic_tuple()[2].split(",")
    bits = 512 if "+avx512f" in features else 256 if "+avx" in features else 128
    return ir.VectorType(context.get_value_type(real), bits // real.bitwidth)


def traced(function: Callable[..., None]) -> Any:
    """Make a function of `Memory` and `Integer` arguments callable in a kernel, with pointers and integers."""

    def declare(typing: Any, *kinds: Any) -> Any:
        real = kinds[0].dtype
        half = ROW_BYTES * 4 // real.bitwidth

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
            vector = _native_vector(context, real)
            for sweep in Integer(builder, cgutils.intp_t(half // vector.count)).range():
                lane = (sweep * vector.count).value
                function(
                    *(
                        Memory(builder, value, vector, lane, half)
                        if isinstance(kind, types.CPointer)
                        else Integer(builder, context.cast(builder, value, kind, types.intp))
                        for kind, value in zip(kinds, cgutils.unpack_tuple(builder, args[0]), strict=True)
                    )
                )

        return types.void(types.StarArgTuple.from_types(kinds)), emit

    return intrinsic(declare)


@intrinsic
def transpose(typing: Any, target: Any, target_pitch: Any, source: Any, source_pitch: Any) -> Any:
    """Transpose a square tile that is one row wide."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector = _native_vector(context, target.dtype)
        width = vector.count
        blocks = Integer(builder, cgutils.intp_t(ROW_BYTES * 8 // target.dtype.bitwidth // width))

        def place(pointer: Any, pitch: Any, row: Integer, column: Integer) -> Any:
            offset = row * Integer(builder, pitch) + column
            return builder.bitcast(builder.gep(pointer, [offset.value]), vector.as_pointer())

        for down in blocks.range():
            for across in blocks.range():
                top, left = down * width, across * width
                rows = [builder.load(place(args[2], args[3], top + i, left), align=4) for i in range(width)]
                for bit in (1 << power for power in range(width.bit_length() - 1)):
                    picks = [j - bit + width if j & bit else j for j in range(width)]
                    rows = [
                        _shuffled(builder, rows[i & ~bit], rows[i | bit], [j + (i & bit) for j in picks])
                        for i in range(width)
                    ]
                for i, row in enumerate(rows):
                    builder.store(row, place(args[0], args[1], left + i, top), align=4)

    return types.void(target, types.intp, source, types.intp), emit


@intrinsic
def never_inline(typing: Any) -> Any:
    """Keep the calling function apart, or LLVM hoists the set-up of all its branches into its caller's loop."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.function.attributes.add("noinline")

    return types.void(), emit
