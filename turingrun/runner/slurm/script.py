"""The batch scripts. Nothing from the config is in their shell lines, only quoted paths."""

import re
import shlex
import sys
from pathlib import Path

from turingrun.errors import InputError
from turingrun.runner.slurm.options import SlurmOptions

_FOR_TASKS_ONLY = ("job-name", "output", "error", "dependency", "begin", "hold", "exclusive", "gres", "gpus")
_WARNING_SECONDS = (10, 60, 300)
"""How long before its time limit a task is told to save: at least, with no known limit, and at most."""


def array_script(folder: Path, name: str, options: SlurmOptions, first: int, count: int) -> str:
    """For the tasks first, ..., first + count - 1 of the frozen plan in `folder`."""
    least, usual, most = _WARNING_SECONDS
    warning = usual if options.seconds is None else round(min(max(options.seconds / 10, least), most))
    directives = {
        "job-name": name,
        "output": _log_pattern(folder, "task-%A_%a.log"),
        "open-mode": "append",
        **({} if "no-requeue" in options.values else {"requeue": None}),
        **options.values,
        "array": f"0-{count - 1}{options.at_once}",
        "signal": f"B:USR1@{warning}",
    }
    comment = "Each task does its share of the frozen plan. Near the time limit it saves, and requeues itself."
    return _script(directives, comment, f'task {shlex.quote(str(folder))} "$((SLURM_ARRAY_TASK_ID + {first}))"')


def merge_script(folder: Path, name: str, options: SlurmOptions) -> str:
    directives = {
        "job-name": f"{name}-merge",
        "output": _log_pattern(folder, "merge-%j.log"),
        **{option: value for option, value in options.values.items() if option not in _FOR_TASKS_ONLY},
    }
    comment = "Submitted to run after the tasks, however they end. It trusts the part files alone."
    return _script(directives, comment, f"task {shlex.quote(str(folder))} merge")


def _script(directives: dict[str, str | None], comment: str, arguments: str) -> str:
    lines = [
        f"#SBATCH --{option}" + ("" if value is None else f"={_quoted(value)}") for option, value in directives.items()
    ]
    command = f"exec {shlex.quote(sys.executable)} -P -m turingrun {arguments}"
    return "\n".join(["#!/bin/sh", *lines, "", f"# {comment}", command, ""])


def _quoted(value: str) -> str:
    """For sbatch's own reader of directives, which knows quotes and backslashes but expands nothing."""
    return value if re.fullmatch(r"[\w@%+=:,./-]+", value) else '"' + re.sub(r'(["\\])', r"\\\1", value) + '"'


def _log_pattern(folder: Path, pattern: str) -> str:
    if "\\" in str(folder) or not str(folder).isprintable():
        raise InputError(
            f"{str(folder)!r}: SLURM cannot log to a path with a backslash or a line break; choose another with -o"
        )
    return f"{str(folder).replace('%', '%%')}/{pattern}"
