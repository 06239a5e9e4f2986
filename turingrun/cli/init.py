"""`turingrun init`."""

from typing import Annotated

import typer


def init(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A built-in; `turingrun models` lists them.")],
    equations: Annotated[bool, typer.Option("--equations", help="Write the equations out, to edit them.")] = False,
) -> None:
    """Print a commented starter config."""
    from turingrun.config.starter import starter_config

    print(starter_config(model, equations), end="")
