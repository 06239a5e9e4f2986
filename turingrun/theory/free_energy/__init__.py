"""Relative stability of periodic structures, by a Lyapunov functional (Shoji et al. 2007)."""
