"""How names are printed on axes: `eta` as a Greek letter, `k1` with a subscript."""

import re

_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon phi chi "
    "psi omega"
)
_LETTERS = "αβγδεζηθικλμνξοπρστυφχψω"
_GREEK = {
    **dict(zip(_NAMES.split(), _LETTERS, strict=True)),
    **dict(zip(_NAMES.title().split(), _LETTERS.upper(), strict=True)),
    "eps": "ε",
    "lam": "λ",
}
_SYMBOL = re.compile(
    rf"(?P<stem>{'|'.join(_GREEK)}|[A-Za-zΑ-Ωα-ω])(?:_?(?P<digits>[0-9]+)|_(?P<word>[A-Za-z]|steady|critical))?"
    r"|(?P<diffusion>D)(?P<species>[A-Za-z])"
)
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def _parts(name: str) -> tuple[str, str] | None:
    """The letter and its subscript, if the name is a symbol."""
    if not (found := _SYMBOL.fullmatch(name.removeprefix("parameters_").removeprefix("parameters."))):
        return None
    if found[0] == "eps2":  # the config's spelling of it; eps_2 has a subscript
        return "ε²", ""
    if found["diffusion"]:
        return "D", found["species"]
    return _GREEK.get(found["stem"], found["stem"]), found["digits"] or found["word"] or ""


def plain(name: str) -> str:
    """As Unicode text. Any name that is no symbol stays as it is."""
    if not (parts := _parts(name)) or parts[0].isascii():
        return name
    letter, index = parts
    return letter + (index.translate(_SUBSCRIPTS) if index.isdigit() or not index else f"_{index}")


def literal(text: str) -> str:
    """Text that matplotlib prints as it stands, on one line, and never reads as mathematics."""
    return " ".join(text.split()).replace("$", r"\$")


def symbol(name: str) -> str:
    """For matplotlib: a symbol in italics, and any other name as words."""
    if not (parts := _parts(name)):
        return literal(name.replace("_", " ").replace(".", " "))
    letter, index = parts
    return f"${letter.replace('²', '^2')}" + (
        rf"_\mathrm{{{index}}}$" if len(index) > 1 else f"_{index}$" if index else "$"
    )
