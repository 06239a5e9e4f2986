"""Methods that advance fields in time, and do nothing else."""
