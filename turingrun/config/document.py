"""Plain nested data that remembers where each part was written."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from turingrun.errors import InputError

Key = tuple[str | int, ...]
"""The way to one value, as in ("domain", "shape", 0)."""


def dotted(key: Key) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key if part != "*").lstrip(".")


@dataclass(frozen=True)
class Document:
    """Never changed in place: each edit gives a new document that shares the rest."""

    data: Any
    places: Mapping[Key, str] = field(default_factory=dict)
    """Such as "phase.yaml:12". A key with no place of its own has that of its nearest parent."""

    def place(self, key: Key) -> str:
        return next((self.places[key[:n]] for n in range(len(key), -1, -1) if key[:n] in self.places), "config")

    def locate(self, key: Key, message: str) -> str:
        return f"{self.place(key)}: {dotted(key)}: {message}" if key else f"{self.place(key)}: {message}"

    def error(self, key: Key, message: str) -> InputError:
        return InputError(self.locate(key, message))

    def get(self, *key: str) -> Any:
        value = self.data
        for part in key:
            value = value.get(part) if isinstance(value, dict) else None
        return value

    def section(self, *key: str) -> dict[str, Any]:
        """The mapping at a key, which may be absent."""
        value = self.get(*key)
        if value is not None and not isinstance(value, dict):
            raise self.error(key, "this should be a mapping, as in {name: value}")
        return value or {}

    def with_value(self, key: Key, value: Any, place: str | None = None) -> "Document":
        """Set one value, making the mappings on the way to it."""

        def put(data: Any, rest: Key) -> Any:
            if not rest:
                return value
            if isinstance(data, list) and str(rest[0]).isdecimal() and int(rest[0]) < len(data):
                return [put(item, rest[1:]) if i == int(rest[0]) else item for i, item in enumerate(data)]
            if not isinstance(data, dict):  # one value for all species stays the value of the others
                data = {"*": data} if isinstance(data, int | float) else {}
            return {**data, rest[0]: put(data.get(rest[0]), rest[1:])}

        places = self.places
        if place is not None:
            places = {**{k: v for k, v in places.items() if k[: len(key)] != key}, key: place}
        return Document(put(self.data, key), places)

    def without(self, *key: str) -> "Document":
        parent = self.get(*key[:-1])
        if not isinstance(parent, dict):
            return self
        return self.with_value(key[:-1], {name: value for name, value in parent.items() if name != key[-1]})

    def renamed(self, section: Key, names: Mapping[str, str]) -> "Document":
        """Rename keys of one mapping, keeping their order and places."""
        entries = self.get(*map(str, section))
        if not isinstance(entries, dict):
            return self
        result: dict[str, Any] = {}
        for old, value in entries.items():
            if (new := names.get(old, old)) in result:
                raise self.error((*section, old), f"this is {new} again, in another spelling; keep one")
            result[new] = value
        moved = {(*section, names[old]): self.place((*section, old)) for old in entries if old in names}
        return Document(self.with_value(section, result).data, {**self.places, **moved})
