# Shoji et al. (2007), section V: in FitzHugh-Nagumo a simple cubic lattice comes before fcc.
# It passes through in some of the runs, and reads schwarz_p for as long as it is faint.
model: fitzhugh_nagumo
parameters: {alpha: 0.5, beta: 0.09, gamma: 26, Du: 5e-5, Dv: 5e-3}
replicates: 12
domain: {shape: [16, 16, 16], size: 0.142}
initial: {noise: 1e-5}
time: {end: 2000, dt: 1, snapshots: 41}
solver: {backend: spectral, scheme: semi_implicit}
