"""Weakly nonlinear theory: amplitude equations near a Turing or Hopf onset, derived from the text of a model."""
