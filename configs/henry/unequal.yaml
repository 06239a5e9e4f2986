# Henry et al. (2005), Figs 7, 9 and 10: only the activator subdiffuses, and spikes form far below the usual threshold of
# 19.8. They stay in place but keep narrowing, so each run warns that the grid is too coarse.
# full: --set 'Dv={from: 1, to: 20, step: 1}' --set replicates=5
model: gierer_meinhardt
parameters: {a: 1, b: 1, c: 3, Du: 1}
subdiffusion: {u: 0.5, v: 1}
sweep:
  Dv: [2, 4, 8, 16]
replicates: 3
domain: {shape: [256], size: 100, boundary: no_flux}
initial: {noise: 0.01}
time: {end: 1500, dt: 0.1, snapshots: 151}
solver: {backend: fractional}
