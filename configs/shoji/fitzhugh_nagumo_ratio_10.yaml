# Shoji et al. (2007), Fig. 10: FitzHugh-Nagumo with Dv/Du = 10, which is nearer to what chemistry allows.
# full: --set 'beta={from: 0.01, to: 0.1, step: 0.01}' --set 'domain.size={from: 0.06, to: 0.25, step: 0.002}' --set replicates=5
model: fitzhugh_nagumo
parameters: {alpha: 0.5, gamma: 2.5, Du: 5e-5, Dv: 5e-4}
sweep:
  beta: [0.02, 0.04, 0.06, 0.08]
  domain.size: [0.128, 0.152, 0.176, 0.198]
replicates: 3
domain: {shape: [32, 32, 32]}
initial: {noise: 0.005}
time: {end: 1500, dt: 1}
solver: {backend: spectral, scheme: semi_implicit, precision: float32}
