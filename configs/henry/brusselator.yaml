# Henry et al. (2005), Tables II and IV and Fig. 5: subdiffusive Brusselator kinetics above threshold, where Dv is the
# paper's d. Theory gives Dv_critical, fastest_wavenumber and band_min; the runs give the spectral peaks.
model: brusselator
parameters: {A: 2, B: 2, Du: 1}
subdiffusion: gamma
sweep:
  points:
    - {gamma: 0.1, Dv: 7}
    - {gamma: 0.2, Dv: 9}
    - {gamma: 0.3, Dv: 11}
    - {gamma: 0.4, Dv: 14}
    - {gamma: 0.5, Dv: 17}
    - {gamma: 0.6, Dv: 20}
    - {gamma: 0.7, Dv: 22}
    - {gamma: 0.8, Dv: 23}
    - {gamma: 0.9, Dv: 24}
    - {gamma: 1.0, Dv: 25}
replicates: 3
threshold: {Dv: [1, 40]}
domain: {shape: [256], size: 100, boundary: no_flux}
initial: {noise: 0.01}
time: {end: 1500, dt: 0.1, snapshots: 301}
solver: {backend: fractional}
