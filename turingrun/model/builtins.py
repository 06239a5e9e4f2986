"""The built-in models, which are YAML files in the users' own format."""

import re
from pathlib import Path

_LIBRARY = Path(__file__).parent / "library"

_LETTERS = "alpha beta gamma delta eps zeta eta theta kappa lambda mu nu xi rho sigma tau phi chi psi omega"
GREEK = dict(zip("αβγδεζηθκλμνξρστφχψω", _LETTERS.split(), strict=True))


def builtin_names() -> list[str]:
    return sorted(path.stem for path in _LIBRARY.glob("*.yaml"))


def builtin_text(name: str) -> str:
    return (_LIBRARY / f"{name}.yaml").read_text(encoding="utf-8")


def spelled_out(name: str) -> str:
    """A name as the built-ins spell it: ε² is eps2."""
    return re.sub(r"[^\x00-\x7f]", lambda match: {**GREEK, "²": "2"}.get(match[0], match[0]), name)
