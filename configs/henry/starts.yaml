# Henry et al. (2005), Fig. 6: the subdiffusive Brusselator forgets whether it started from long or short waves.
model: brusselator
parameters: {A: 2, B: 2, Du: 1}
subdiffusion: gamma
sweep:
  points:
    - {gamma: 0.2, Dv: 9}
    - {gamma: 0.5, Dv: 17}
    - {gamma: 0.8, Dv: 23}
  q: [0.5, 5]
domain: {shape: [256], size: 100, boundary: no_flux}
initial:
  values: {u: u_steady + 0.01*sin(q*x), v: v_steady + 0.01*sin(q*x)}
time: {end: 1500, dt: 0.1, snapshots: 301}
solver: {backend: fractional}
