# Shoji et al. (2007), Table IX: Gray-Scott from a cube of ten cells, with no Turing instability of a uniform state.
# full: --set 'F=[0.022, 0.025, 0.027, 0.03]' --set 'domain.size={from: 0.88, to: 1.48, step: 0.02}' --set replicates=5
model: gray_scott
parameters: {k: 0.062, Du: 2e-4, Dv: 1e-4}
sweep:
  F: [0.022, 0.025, 0.03]
  domain.size: [0.896, 1.088, 1.216]
replicates: 2
domain: {shape: [32, 32, 32]}
initial:
  values: {u: 1, v: 0}
  patch: {size: 10*dx, values: {u: 0.5, v: 0.25}}
  noise: 0.005
time: {end: 20000, dt: 4}
solver: {backend: spectral, scheme: semi_implicit, precision: float32}
