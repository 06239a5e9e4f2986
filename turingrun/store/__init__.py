"""The HDF5 layout: part files, merging and reading."""
