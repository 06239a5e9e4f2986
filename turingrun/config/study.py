"""The config's text, its model's defaults and --set, joined into one document and its axes."""

from dataclasses import dataclass, replace
from typing import Any

from turingrun.config.axes import POINTS, Axis, column, read_axes
from turingrun.config.document import Document
from turingrun.config.model_file import Layered, with_model
from turingrun.config.ranges import is_range
from turingrun.config.source import Source
from turingrun.config.targets import Target, Targets, is_parameter, mentioned_names
from turingrun.config.yaml_reader import read_yaml
from turingrun.errors import InputError

_STRUCTURAL = ("model", "sweep", POINTS, "sweep.points")
"""Overrides that decide what the other names mean, and so are applied first."""


@dataclass(frozen=True)
class Study:
    document: Document
    """As the user wrote it, with the overrides: the model's defaults are not in it."""
    axes: tuple[Axis, ...]
    overridden: tuple[Target, ...]
    mentioned: frozenset[str]
    """The names in the file's expressions. A helper is no mistake just because --set replaced its user."""


def read_study(source: Source) -> Study:
    document = read_yaml(source.text, source.name)
    if not isinstance(document.data, dict):
        raise InputError(f"{source.name}: a config is a mapping with a `model`; `turingrun init MODEL` prints one")
    mentioned = frozenset(mentioned_names(document))
    overrides = [_split(override) for override in source.overrides]
    for written, value, place in overrides:
        if written in _STRUCTURAL:
            document = document.with_value(("sweep", POINTS) if POINTS in written else (written,), value, place)
    overrides = [override for override in overrides if override[0] not in _STRUCTURAL]
    layered = _first_layering(document, source)
    for section in ("parameters", "threshold"):
        document = document.renamed((section,), {name: layered.spelling(name) for name in document.section(section)})
    targets = Targets(_mentioning(layered, [value for _, value, _ in overrides]))
    axes, overridden = read_axes(document, targets, source), []
    for written, value, place in overrides:
        try:
            target = targets.find(written.removeprefix("sweep."))
            axes, base_value = _overridden_axes(axes, target, value, place, written.startswith("sweep."))
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None
        if base_value:
            document = with_setting(document, source, target, value, place)
        overridden.append(target)
    _check_distinct(axes)
    return Study(document.without("sweep"), tuple(axes), tuple(overridden), mentioned)


def with_setting(document: Document, source: Source, target: Target, value: Any, place: str) -> Document:
    """Set one value. A key inside a section that would replace the model's whole changes that key alone."""
    section = target[0]
    if len(target) > 1 and isinstance(document.get("model"), str):
        if section == "model":
            return with_model(document, source).document.with_value(target, value, place)
        if section in ("initial", "steady_state") and document.get(section) is None:
            document = document.with_value((section,), with_model(document, source).document.get(section))
    return document.with_value(target, value, place)


def _first_layering(document: Document, source: Source) -> Layered:
    """The document with its model, or with the first model of an axis of models."""
    models = document.section("sweep").get("model")
    if document.get("model") is None and isinstance(models, list) and models:
        document = document.with_value(("model",), models[0], document.place(("sweep", "model")))
    return with_model(document, source)


def _mentioning(layered: Layered, values: list[Any]) -> Layered:
    """Count the names in the overrides' values as used, so that one --set may define a helper for another."""
    return replace(layered, document=layered.document.with_value(("overrides",), values))


def _split(override: str) -> tuple[str, Any, str]:
    written, equals, text = override.partition("=")
    written = written.strip()
    place = f"--set {written[:70]}"
    if not equals or not written:
        raise InputError(f"{place}: write --set KEY=VALUE, as in --set time.end=100")
    return written, read_yaml(text, place, lines=False, under=tuple(written.split("."))).data, place


def _overridden_axes(
    axes: list[Axis], target: Target, value: Any, place: str, as_axis: bool
) -> tuple[list[Axis], bool]:
    """Replace, add or remove the target's axis. Also says whether the value is one that the base point takes."""
    old = next((c for axis in axes for c in axis.columns if c.target == target), None)
    several = as_axis or is_range(value)
    if isinstance(value, list) and (is_parameter(target) or old is not None):
        one_list = old is not None and isinstance(old.values[0], list) and not any(isinstance(v, list) for v in value)
        several = several or not one_list
    if not several and old is None:
        return axes, True
    new = [] if value is None else [Axis((column(target, value if several else [value], place),))]
    result = []
    for axis in axes:
        kept = tuple(c for c in axis.columns if c is not old)
        result += [replace(axis, columns=kept)] if kept else []
        result += new if len(kept) < len(axis.columns) else []
    return result + (new if old is None else []), not several and value is not None


def _check_distinct(axes: list[Axis]) -> None:
    seen: dict[Target, str] = {}
    for entry in (c for axis in axes for c in axis.columns):
        if entry.target in seen:
            raise InputError(f"{entry.place}: {entry.label} is swept twice, here and at {seen[entry.target]}; keep one")
        seen[entry.target] = entry.place
