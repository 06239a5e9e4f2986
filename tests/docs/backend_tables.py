"""python -m tests.docs.backend_tables: rewrite the tables of docs/backends.md from the backends' declarations."""

import re

from tests.support import ROOT
from turingrun.backends.interface import Feature
from turingrun.backends.registry import BACKEND_NAMES, backend_named

PAGE = ROOT / "docs/backends.md"


def table(*rows):
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def tables():
    backends = [backend_named(name) for name in BACKEND_NAMES]
    features = [[feature.value, *("yes" if feature in b.features else "" for b in backends)] for feature in Feature]
    schemes = [[f"`{b.name}`", f"`{s.name}`", s.summary] for b in backends for s in b.schemes]
    return {
        "features": table(["", *(f"`{b.name}`" for b in backends)], *features),
        "schemes": table(["`solver.backend`", "`solver.scheme`", "method"], *schemes),
    }


def updated(text):
    for name, content in tables().items():
        text, count = re.subn(rf"(?s)(<!-- {name} -->).*?(<!-- end -->)", rf"\1\n\n{content}\n\n\2", text)
        assert count == 1, f"the page has no place for the {name}"
    return text


if __name__ == "__main__":
    PAGE.write_text(updated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
