# Henry et al. (2005), Fig. 3: the threshold in Dv (the paper's d) against the exponent, for Brusselator kinetics.
# The numerical threshold is where growth_ratio (eq. 41) passes 1.
# full: --set 'gamma={from: 0.1, to: 1, step: 0.1}' --set 'Dv={from: 4, to: 26, step: 0.1}'
model: brusselator
parameters: {A: 2, B: 2, Du: 1}
subdiffusion: gamma
sweep:
  gamma: {from: 0.2, to: 1, step: 0.2}
  Dv: {from: 4, to: 26, step: 1}
domain: {shape: [128], size: 100, boundary: no_flux}
initial: {noise: 0.01}
time: {end: 1000, dt: 0.1, samples: 100}
solver: {backend: fractional}
