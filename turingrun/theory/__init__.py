"""Steady states, dispersion, thresholds, amplitude equations and free energy."""
