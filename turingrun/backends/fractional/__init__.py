"""Subdiffusion, du/dt = f(u) + D (d/dt)^(1 - gamma) lap u, by the implicit L1 scheme."""
