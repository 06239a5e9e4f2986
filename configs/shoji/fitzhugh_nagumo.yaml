# Shoji et al. (2007), Fig. 1: the structures of FitzHugh-Nagumo with Dv/Du = 100, against beta and the box.
# The paper's random force, uniform in +-sigma/2 at each step of 0.2, is white noise of the strength below.
# full: --set 'beta={from: 0.01, to: 0.1, step: 0.01}' --set 'domain.size={from: 0.06, to: 0.25, step: 0.002}' --set replicates=5
model: fitzhugh_nagumo
parameters: {alpha: 0.5, gamma: 26, Du: 5e-5, Dv: 5e-3, sigma: 0.005}
sweep:
  beta: [0.02, 0.04, 0.06, 0.09]
  domain.size: [0.104, 0.128, 0.152, 0.176, 0.198]
replicates: 3
domain: {shape: [32, 32, 32]}
initial: {noise: 0.005}
noise: {strength: sigma*sqrt(dx^3/60), until: 200}
time: {end: 1500, dt: 1}
solver: {backend: spectral, scheme: semi_implicit, precision: float32}
