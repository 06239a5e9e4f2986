"""Spectra, morphology and dynamics of arrays. Knows no model and no backend."""
