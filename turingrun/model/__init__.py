"""Expressions, the symbolic model, and the kernel source generated from it."""
