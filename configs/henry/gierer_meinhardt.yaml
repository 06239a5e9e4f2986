# Henry et al. (2005), Table III and Fig. 4: subdiffusive Gierer-Meinhardt kinetics above threshold, where Dv is the
# paper's d. The table counts the spectral peak, `wavenumber`, in units of 2 pi / 100.
model: gierer_meinhardt
parameters: {a: 1, b: 1, c: 3, Du: 1}
subdiffusion: gamma
sweep:
  points:
    - {gamma: 0.2, Dv: 7}
    - {gamma: 0.4, Dv: 12}
    - {gamma: 0.5, Dv: 14}
    - {gamma: 0.6, Dv: 17}
    - {gamma: 0.7, Dv: 19}
    - {gamma: 0.8, Dv: 21}
    - {gamma: 0.9, Dv: 22}
    - {gamma: 1.0, Dv: 22}
replicates: 3
domain: {shape: [256], size: 100, boundary: no_flux}
initial: {noise: 0.01}
time: {end: 1500, dt: 0.1, snapshots: 201}
solver: {backend: fractional}
