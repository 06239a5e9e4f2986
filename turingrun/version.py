"""The release, and the revision of the numerics."""

__version__ = "0.1.0"

NUMERICS_REVISION = 1
"""Part of every run id. Raise it with any change that alters a result, so that no stale run is reused."""
