"""A config laid over the defaults that its built-in or model file brings."""

import posixpath
from dataclasses import dataclass
from functools import cache

from turingrun import limits
from turingrun.config.decoding import decoded
from turingrun.config.document import Document, Key
from turingrun.config.schema import ARRAY_SUFFIXES, Equations
from turingrun.config.source import Source
from turingrun.config.yaml_reader import read_yaml
from turingrun.errors import InputError, suggestion
from turingrun.model.builtins import builtin_names, builtin_text, spelled_out

_MERGED_BY_KEY = ("parameters", "domain", "time", "solver", "measure", "noise", "subdiffusion")
_OF_THE_STUDY = ("sweep", "output", "slurm", "replicates")


@dataclass(frozen=True)
class Layered:
    document: Document
    defaults: frozenset[str]
    """The parameters that the model brought."""

    def spelling(self, name: str) -> str:
        """The model's own spelling of a name: eta for η."""
        return spelled_out(name) if name not in self.defaults and spelled_out(name) in self.defaults else name


@cache
def builtin_document(name: str) -> Document:
    return read_yaml(builtin_text(name), f"built-in {name}")


def with_model(user: Document, source: Source) -> Layered:
    """Sections merge key by key, but `initial`, `steady_state` and `threshold` replace the model's whole."""
    reference = user.get("model")
    if reference is None:
        wrong = next((key for key in user.data if key.lower() in ("model", "models", "modle", "reactions")), None)
        where = user.place((wrong,) if wrong else ())
        raise InputError(f"{where}: model is missing; write `model:` with a built-in, a model file or your equations")
    if not isinstance(reference, str):
        return Layered(user, frozenset())
    base = _model_document(user, reference, source)
    defaults = Layered(base, frozenset(base.section("parameters")))
    for section in ("parameters", "threshold"):
        user = user.renamed((section,), {name: defaults.spelling(name) for name in user.section(section)})
    data = {key: value for key, value in base.data.items() if key not in _OF_THE_STUDY}
    places = dict(base.places)
    for key, value in user.data.items():
        if key == "model" or value is None:
            continue
        merged = key in _MERGED_BY_KEY and isinstance(value, dict) and isinstance(data.get(key), dict)
        replaced = {(key, inner) for inner in value} if merged else {(key,)}
        places = {k: place for k, place in places.items() if k[:1] not in replaced and k[:2] not in replaced}
        data[key] = {**data[key], **value} if merged else value
    places |= {key: place for key, place in user.places.items() if key[:1] != ("model",)}
    return Layered(Document(data, places), defaults.defaults)


def _model_document(user: Document, reference: str, source: Source) -> Document:
    name = reference.strip().lower().replace("-", "_").replace(" ", "_")
    if name in builtin_names():
        return builtin_document(name)
    if not any(sign in reference for sign in "./\\"):
        raise user.error(("model",), f"{reference[:60]!r} is not a built-in; {suggestion(name, builtin_names())}")
    try:
        document = read_yaml(decoded(source.read(reference, limits.CONFIG_BYTES), reference), reference)
    except InputError as error:
        raise user.error(("model",), str(error)) from None
    if isinstance(document.data, dict) and "reactions" in document.data:
        document = _under_model(document)
    if not isinstance(document.get("model"), dict):
        raise user.error(("model",), f"{reference} holds no equations; give it `model:` with `reactions` under it")
    for key in (("initial", "file"), ("domain", "mask")):
        path = document.get(*key)
        if isinstance(path, str) and (key[0] == "initial" or path.lower().endswith(ARRAY_SUFFIXES)):
            document = document.with_value(key, posixpath.join(posixpath.dirname(reference), path))
    return document


def _under_model(document: Document) -> Document:
    """A model file may give the equations without the `model:` heading."""

    def moved(key: Key) -> Key:
        return ("model", *key) if key and key[0] in Equations.model_fields else key

    equations = {key: value for key, value in document.data.items() if key in Equations.model_fields}
    rest = {key: value for key, value in document.data.items() if key not in equations}
    return Document({**rest, "model": equations}, {moved(key): place for key, place in document.places.items()})
