"""The lattice Boltzmann method for reaction and diffusion, in physical units."""
