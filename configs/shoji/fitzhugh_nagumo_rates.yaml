# Shoji et al. (2007), Figs 2 and 4 to 7 and Tables I to V: how often each box gives the structure that the paper
# shows for it (in order: double gyroid, Fddd, perforated lamellae, bcc, fcc), and the Bragg intensities.
# full: --set replicates=100
model: fitzhugh_nagumo
parameters: {alpha: 0.5, gamma: 26, Du: 5e-5, Dv: 5e-3}
sweep:
  points:
    - {beta: 0.04, domain.size: 0.170}
    - {beta: 0.04, domain.size: 0.176}
    - {beta: 0.045, domain.size: 0.200}
    - {beta: 0.09, domain.size: 0.198}
    - {beta: 0.09, domain.size: 0.128}
replicates: 20
domain: {shape: [32, 32, 32]}
initial: {noise: 0.005}
time: {end: 2000, dt: 1}
solver: {backend: spectral, scheme: semi_implicit, precision: float32}
