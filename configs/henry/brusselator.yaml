# Henry et al. (2005), Table IV and Fig. 5: subdiffusive Brusselator kinetics above threshold, where Dv is the
# paper's d. The table counts the spectral peak, `wavenumber`, in units of 2 pi / 100.
model: brusselator
parameters: {A: 2, B: 2, Du: 1}
subdiffusion: gamma
sweep:
  points:
    - {gamma: 0.2, Dv: 9}
    - {gamma: 0.4, Dv: 14}
    - {gamma: 0.5, Dv: 17}
    - {gamma: 0.6, Dv: 20}
    - {gamma: 0.7, Dv: 22}
    - {gamma: 0.8, Dv: 23}
    - {gamma: 0.9, Dv: 24}
    - {gamma: 1.0, Dv: 25}
replicates: 3
domain: {shape: [256], size: 100, boundary: no_flux}
initial: {noise: 0.01}
time: {end: 1500, dt: 0.1, snapshots: 201}
solver: {backend: fractional}
