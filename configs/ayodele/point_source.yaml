# Ayodele et al. (2011), Fig. 1a-b: a decaying point source on the D2Q9 lattice, in lattice units. `error` is eq. 13,
# the relative distance from the exact Gaussian. The box is half the paper's; the source never feels its edge.
# full: --set 'domain.shape=[201, 201]'  --set domain.size=201
model: decay
parameters: {DA: 0.02, DB: 0.02}
sweep:
  kappa: [0, 0.01, 0.033]
domain: {shape: [101, 101], size: 101}
initial:
  values: {A: 0, B: 0}
  patch: {size: 1, values: {A: 1}}
time: {end: 1000, dt: 1, snapshots: [100, 200], stop_when_steady: false}
measure:
  error: >-
    rms(A - exp(-kappa*t - ((x - Lx/2)^2 + (y - Ly/2)^2)/(4*DA*t))/(4*pi*DA*t))
    / rms(exp(-kappa*t - ((x - Lx/2)^2 + (y - Ly/2)^2)/(4*DA*t))/(4*pi*DA*t))
solver: {backend: lbm, scheme: bgk}
