"""A commented config to start from."""

from turingrun.config.model_file import builtin_document
from turingrun.errors import InputError, suggestion
from turingrun.model.builtins import builtin_names, builtin_text

_TEMPLATE = """\
# {description}
# Run it with `turingrun sweep FILE`; `turingrun analyze FILE` shows the theory alone.
{model}

# Axes are crossed. Each is a list or a range, of a parameter or of a setting such as domain.size.
# sweep:
#   {first}: {{from: {low:.4g}, to: {high:.4g}, num: 5}}
# replicates: 3               # independent random starts at each point

{hints}
solver:
  backend: auto               # or finite_difference, lbm, spectral, fractional; linear is theory alone
"""
_HINTS = {
    "domain": """\
# Without `domain`, linear theory sizes a square box.
# domain:
#   shape: [128, 128]         # one to three axes; [] is the well-mixed ODE
#   size: 8*wavelength
#   boundary: periodic        # or no_flux, fixed
""",
    "initial": """\
# Without `initial`, a run starts from the steady state plus 1% noise.
# initial:
#   noise: 0.01
""",
}


def starter_config(name: str, equations: bool) -> str:
    if name not in builtin_names():
        raise InputError(f"{name[:60]!r} is not a built-in; {suggestion(name, builtin_names())}")
    document = builtin_document(name)
    text = builtin_text(name).rstrip()
    first, value = next(iter(document.section("parameters").items()))
    return _TEMPLATE.format(
        description=document.get("model", "description"),
        model=text if equations else f"model: {name}\n{text[text.index('parameters:') :]}",
        first=first,
        low=0.98 * value,
        high=1.02 * value,
        hints="".join(f"{hint}\n" for section, hint in _HINTS.items() if document.get(section) is None),
    )
