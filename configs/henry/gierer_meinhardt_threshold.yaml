# Henry et al. (2005), Fig. 2: the threshold in Dv (the paper's d) against the exponent, for Gierer-Meinhardt kinetics.
# The numerical threshold is where growth_ratio (eq. 41) passes 1.
# full: --set 'gamma={from: 0.1, to: 1, step: 0.1}' --set 'Dv={from: 2, to: 23, step: 0.1}'
model: gierer_meinhardt
parameters: {a: 1, b: 1, c: 3, Du: 1}
subdiffusion: gamma
sweep:
  gamma: {from: 0.2, to: 1, step: 0.2}
  Dv: {from: 2, to: 24, step: 1}
domain: {shape: [128], size: 100, boundary: no_flux}
initial: {noise: 0.01}
time: {end: 1000, dt: 0.1, samples: 100}
solver: {backend: fractional}
