"""The loop over cells that finite differences and lattice Boltzmann share: many updates per pass through memory."""
