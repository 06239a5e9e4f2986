"""`turingrun schema`."""

from turingrun.cli.json_output import print_json


def schema() -> None:
    """Print the config's JSON Schema, for editors."""
    from turingrun.config.validation import json_schema

    print_json(json_schema())
