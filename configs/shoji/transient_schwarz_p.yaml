# Shoji et al. (2007), section V: at the Brusselator's threshold the P surface forms, then gives way to lamellae.
# It passes through in some of the runs: see the labels of their snapshots.
model: brusselator
parameters: {A: 2.7, B: 3.825, Du: 2e-4, Dv: 1.6e-3}
replicates: 12
domain: {shape: [16, 16, 16], size: 0.0909}
initial: {noise: 0.005}
time: {end: 10000, dt: 1, snapshots: 21}
solver: {backend: spectral, scheme: semi_implicit}
