"""Batch experiments on reaction-diffusion systems."""
