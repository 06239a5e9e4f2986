"""The pseudo-spectral backend: exact diffusion in a basis of sines and cosines, reactions in the cells."""
