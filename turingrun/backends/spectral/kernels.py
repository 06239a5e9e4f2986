"""The three kernels of a run. They call each other by address, so a new model or method compiles only its own."""

from functools import cache, lru_cache
from types import ModuleType

from turingrun.backends.preamble import preamble, source_digest
from turingrun.backends.spectral.methods import Method
from turingrun.model.cache import load_kernel
from turingrun.model.expression import TIME
from turingrun.model.kernel_form import KernelForm
from turingrun.model.source import assignments, block

_HEAD = """
# Traced from the spectral modules {digests}.
from numba import cfunc, from_dtype

INT, REALS, INTS, DOUBLES = types.intp, types.CPointer(REAL), types.CPointer(types.int64), types.CPointer(types.float64)


def callee(*arguments):
    return cfunc(types.void(*arguments), cache=True, fastmath=OPTIONS["fastmath"], error_model="numpy")
"""

_SWEEPS = """
from turingrun.backends.spectral import fft, layout
from turingrun.backends.spectral.lanes import at
from turingrun.backends.spectral.sweeps import sweep_share

PLAN, SWEEP = from_dtype(layout.PLAN), from_dtype(layout.SWEEP)


@callee(INTS, REALS, REALS, INT, REALS, INT, INT)
def transform(axis, numbers, rows, pitch, spare, lanes, direction):
    fft.transform(axis, numbers, rows, pitch, spare, lanes, direction)


@entry(types.void(PLAN[::1], types.int64[::1], REAL[::1], types.float64[::1], SWEEP[::1], INT, INT, INT, INT))
def run(plans, integers, memory, known, sweeps, first, steps, share, shares):
    saved = flush_subnormals()
    plan = plans[0]
    for step in range(first, first + steps):
        for i in range(len(sweeps)):
            time = plan.origin + (step + sweeps[i].when) * plan.dt
            sweep_share(plan, at(integers, 0), at(memory, 0), at(known, 0), sweeps[i], time, share, shares)
    restore_subnormals(saved)
"""

_UPDATE = """
from turingrun.backends.spectral.methods import COMMON_STAGES, {method} as METHOD
from turingrun.backends.spectral.sweeps import stage_loop

apply = stage_loop(COMMON_STAGES + METHOD.stages, METHOD.matrix_count, METHOD.registers, species={species})


@callee(REALS, INT, INT, INT, REALS, INT, REALS, INTS, INT)
def update(strip, pitch, species_pitch, rows, registers, register_pitch, table, which, stage):
    apply(strip, pitch, species_pitch, rows, registers, register_pitch, table, which, stage)
"""

_REACT = """

@callee(REALS, INT, REALS, INT, DOUBLES, types.float64)
def react(cells, pitch, maps, count, known, {time}):
    \"\"\"Replace w by N = f(offset + w) - J w. `known` holds the constants, the offsets and J.\"\"\"
    full_width()
{before}
    for i in range(count):
{inside}
"""


def _head(precision: str) -> str:
    files = ("fft", "lanes", "layout", "methods", "sweeps", "tables")
    digests = " ".join(source_digest(f"spectral/{file}.py") for file in files)
    return preamble(precision) + _HEAD.format(digests=digests)


@cache
def sweep_kernel(precision: str) -> ModuleType:
    """`run` and `transform`, for every model, method and grid."""
    return load_kernel("spectral_sweeps", _head(precision) + _SWEEPS)


@cache
def update_kernel(method: Method, species: int, precision: str) -> ModuleType:
    return load_kernel(
        "spectral_update", _head(precision) + _UPDATE.format(method=method.name.upper(), species=species)
    )


@lru_cache(maxsize=64)
def reaction_kernel(form: KernelForm, precision: str) -> ModuleType:
    species = range(len(form.model.species))
    known = [f"c{i}" for i in range(len(form.constants))]
    known += [f"offset{i}" for i in species] + [f"j{i}_{j}" for i in species for j in species]
    exact = {f"c{i}": f"known[{i}]" for i in range(len(form.constants))}
    signals = assignments([f"signal{i}" for i in range(len(form.signals))], form.signals, exact, "a")
    before = [f"{name} = real(known[{i}])" for i, name in enumerate(known)]
    before += [line.replace("real(", "float(") for line in signals]  # float32 would lose the phase of a long run
    before += [f"s{i} = real(signal{i})" for i in range(len(form.signals))]
    inside = [f"d{i} = cells[{i} * pitch + i]" for i in species] + [f"u{i} = offset{i} + d{i}" for i in species]
    inside += [f"m{i} = maps[{i} * count + i]" for i in range(len(form.maps))]
    inside += assignments([f"f{i}" for i in species], form.model.reactions)
    inside += [f"cells[{i} * pitch + i] = f{i} - ({' + '.join(f'j{i}_{j} * d{j}' for j in species)})" for i in species]
    source = _REACT.format(time=TIME, before=block(before, 1), inside=block(inside, 2))
    return load_kernel("spectral_react", _head(precision) + source)
