"""Run ids: a hash of what a run asks for, the same on every machine and for every way of writing it."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from turingrun import limits
from turingrun.config.document import Key, dotted
from turingrun.config.schema import ALL, Config
from turingrun.config.validation import leaves
from turingrun.config.variant import Variant
from turingrun.model.evaluate import stacked
from turingrun.model.expression import COMPARISONS, ONE, ZERO, Expr, extract, name, number, substitute, text, walk
from turingrun.version import NUMERICS_REVISION

ID_LENGTH = 16
_EXACT = frozenset(("number", "+", "-", "*", "/", "neg", "abs", "sqrt", "min", "max", "where", *COMPARISONS))
"""Operations that IEEE 754 rounds alike everywhere. Any other stays text in the request."""
_NOT_ASKED = ("model", "parameters", "sweep", "replicates", "output", "slurm")
_FILES = (("initial", "file"), ("domain", "mask"))
_DEFAULT_WORDS = (None, "auto", "plain", "float64", "periodic")
_NEUTRAL: dict[Key, Expr] = {("subdiffusion",): ONE, ("noise", "strength"): ZERO, ("initial", "noise"): ZERO}
"""Settings by species, each with the value that switches it off, which hashes like leaving it out."""


@dataclass(frozen=True)
class Request:
    """A variant's request, as a text in which every number is a blank, and the expressions that fill the blanks."""

    template: str
    blanks: tuple[Expr, ...]

    def numbers(self, pins: Mapping[str, np.ndarray], count: int) -> np.ndarray:
        """The blanks of each point, as (point, blank), with one spelling each for zero and NaN."""
        values = stacked(self.blanks, pins, (count,)).T + 0.0
        return np.ascontiguousarray(np.where(np.isnan(values), np.nan, values), dtype="<f8")

    def run_ids(self, pins: Mapping[str, np.ndarray], replicates: np.ndarray) -> list[str]:
        head = hashlib.sha256(self.template.encode())
        ids = []
        for row in np.column_stack([self.numbers(pins, len(replicates)), replicates]).astype("<f8"):
            digest = head.copy()
            digest.update(row.tobytes())
            ids.append(digest.hexdigest()[:ID_LENGTH])
        return ids


def request_of(variant: Variant) -> Request:
    """Settings that are not given are left out, so that a key added in a later release changes no id."""
    own = {label: expr for label, expr in variant.definitions.items() if label == variant.threshold}
    blanks: list[Expr] = []
    lines = [f"numerics {NUMERICS_REVISION}"]
    for key, value in sorted(_entries(variant), key=lambda entry: entry[0]):
        if isinstance(value, Expr):
            value = _with_blanks(value if key.startswith("along") else substitute(value, own), variant, key, blanks)
        lines.append(f"{key} = {value}")
    return Request("\n".join(lines), tuple(blanks))


def _with_blanks(expr: Expr, variant: Variant, key: str, blanks: list[Expr]) -> str:
    known = variant.pins - {variant.threshold} if key.startswith("along") else variant.pins
    exact: set[Expr] = set()
    for node in walk([expr]):
        square = node.op == "^" and node.args[1] is number(2)
        if node.name in known or ((node.op in _EXACT or square) and exact.issuperset(node.args)):
            exact.add(node)
    marked: list[Expr] = []

    def mark(node: Expr) -> Expr:
        marked.append(node)
        return name(f"#{len(marked) - 1}")

    def blank(match: re.Match[str]) -> str:
        blanks.append(marked[int(match[1])])
        return "#"

    return re.sub(r"#([0-9]+)", blank, text(extract([expr], exact.__contains__, mark)[0]))


def _entries(variant: Variant) -> Iterator[tuple[str, Any]]:
    model, config = variant.model, variant.config
    yield "species", f"{model.species}, activator {model.activator}"
    yield "equations", repr([text(expr) for expr in model.expressions])
    for label in model.parameters:
        definition = name(label) if label == variant.threshold else variant.definitions.get(label, name(label))
        yield f"parameter {label}", definition
        if variant.threshold:
            yield f"along {label}", definition
    for key, value in _settings(variant, config):
        if key in _FILES and isinstance(value, str):
            content = variant.source.read(value, limits.ARRAY_BYTES, results=key == _FILES[0])
            value = hashlib.sha256(content).hexdigest()
        yield dotted(key), value
        if variant.threshold and isinstance(value, Expr) and variant.threshold in value.names:
            yield f"along setting {dotted(key)}", value


def _settings(variant: Variant, config: Config) -> Iterator[tuple[Key, Any]]:
    if config.initial is not None:
        yield ("initial",), "given"
    if config.domain.shape is not None:
        yield ("domain", "shape"), len(config.domain.shape)
    entries = dict(leaves(config))
    for key, value in entries.items():
        if key[0] in _NOT_ASKED or value in _DEFAULT_WORDS or value is True:
            continue
        if key[:-1] in _NEUTRAL:
            names = [s for s in variant.model.species if (*key[:-1], s) not in entries] if key[-1] == ALL else [key[-1]]
            yield from (((*key[:-1], species), value) for species in names)
        else:
            yield key, value
    for section, off in _NEUTRAL.items():
        if (*section, ALL) not in entries:
            yield from (((*section, s), off) for s in variant.model.species if (*section, s) not in entries)
