"""Sending a sweep to a SLURM cluster."""
