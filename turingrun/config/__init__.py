"""YAML to a validated config, and that to a plan of runs."""
