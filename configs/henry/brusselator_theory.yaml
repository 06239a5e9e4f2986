# Henry et al. (2005), Table II: subdiffusive Brusselator kinetics, where Dv is the paper's d.
# The table's columns are Dv_critical, fastest_wavenumber and band_min.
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
threshold: {Dv: [1, 40]}
solver: {backend: linear}
