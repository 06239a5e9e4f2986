"""Executes a plan: the time loop, workers, resuming, shards and SLURM."""
