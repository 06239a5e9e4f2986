# Ayodele et al. (2011), Figs 1c-d and 2: the error of point_source.yaml against the relaxation time, whose best value
# moves with the decay rate. It also moves with the time of measurement, which the paper does not state.
model: decay
parameters: {DA: (relaxation - 0.5)/3, DB: DA}
sweep:
  kappa: [0.01, 0.033]
  time.end: [80, 300, 1000]
  relaxation: {from: 0.515, to: 0.65, step: 0.005}
domain: {shape: [81, 81], size: 81}
initial:
  values: {A: 0, B: 0}
  patch: {size: 1, values: {A: 1}}
time: {dt: 1, samples: 1, stop_when_steady: false}
measure:
  error: >-
    rms(A - exp(-kappa*t - ((x - Lx/2)^2 + (y - Ly/2)^2)/(4*DA*t))/(4*pi*DA*t))
    / rms(exp(-kappa*t - ((x - Lx/2)^2 + (y - Ly/2)^2)/(4*DA*t))/(4*pi*DA*t))
solver: {backend: lbm, scheme: bgk}
