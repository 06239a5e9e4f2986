"""The errors that a user can mend, and help in wording them."""

from collections.abc import Iterable
from difflib import SequenceMatcher


class TuringrunError(Exception):
    """A failure whose message names the cause and the cure, so that no traceback is needed."""


class InputError(TuringrunError, ValueError):
    """Bad input, found before any work was done."""


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """Return "did you mean ...?" with the closest of the known names, or list them if none is close."""
    names = list(dict.fromkeys(known))
    likeness = {name: SequenceMatcher(None, wrong.lower()[:80], name.lower()).ratio() for name in names}
    best = max(likeness.values(), default=0.0)
    if best >= 0.5:
        return f"did you mean {' or '.join([name for name in names if likeness[name] == best][:3])}?"
    if not names:
        return "there is none to choose from"
    return f"choose from {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}"
