"""A claim: what a source printed, the value that is right, and what turingrun gives."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np


@dataclass(frozen=True)
class Claim:
    what: str
    published: str
    """Empty where the source gives no value."""
    ours: str
    reference: str
    """The right value with its tolerance."""
    agrees: bool | None
    """Ours with the published value."""
    holds: bool
    """Ours with the reference. Only this decides the exit status."""


@dataclass(frozen=True)
class Topic:
    title: str
    text: str
    """Where the references come from, and why the source is wrong where it is."""
    claims: Sequence[Claim]


def last_digit(printed: str) -> float:
    return float(10 ** Decimal(Decimal(printed).as_tuple().exponent))


def number(what, ours, right, *, within=0.0, percent=0.0, published="") -> Claim:
    """A published number agrees if it is within the tolerance of ours, or within one unit of its last digit."""
    tolerance = within + abs(right) * percent / 100
    agrees = bool(abs(ours - float(published)) <= max(tolerance, last_digit(published))) if published else None
    margin = f"{percent:g}%" if percent else f"{within:.2g}"
    digits = 7 if tolerance < 1e-3 * abs(right) else 4
    reference = f"{right:.{digits}g} ± {margin}"
    return Claim(what, published, f"{ours:.{digits}g}", reference, agrees, bool(abs(ours - right) <= tolerance))


def label(what, ours: str, right: str | Collection[str], published="", meaning: Collection[str] = ()) -> Claim:
    """`meaning` lists our labels that fit the published words, where those are not a label themselves."""
    allowed = [right] if isinstance(right, str) else list(right)
    agrees = ours in (meaning or [published]) if published else None
    return Claim(what, published, str(ours), " or ".join(allowed), agrees, ours in allowed)


def between(what, ours, low, high, published="", agrees=None) -> Claim:
    """One value or several, all of which must lie in a closed range."""
    values = np.atleast_1d(ours)
    holds = values.size > 0 and bool(((low <= values) & (values <= high)).all())
    reference = (
        f"at most {high:.4g}"
        if low == -np.inf
        else f"at least {low:.4g}"
        if high == np.inf
        else f"{low:.4g} to {high:.4g}"
    )
    verdict = None if not published else holds if agrees is None else bool(agrees)
    return Claim(what, published, ", ".join(f"{value:.4g}" for value in values), reference, verdict, holds)
