# Henry et al. (2005), Figs 8 and 9: the Brusselator with a subdiffusing activator, far below the usual threshold of 23.3.
model: brusselator
parameters: {A: 2, B: 2, Du: 1, Dv: 10}
subdiffusion: {u: 0.5, v: 1}
domain: {shape: [256], size: 100, boundary: no_flux}
initial: {noise: 0.01}
time: {end: 1500, dt: 0.1, snapshots: 151}
solver: {backend: fractional}
