"""Explicit Runge-Kutta steps on a grid of cells, with second-order differences in space."""
