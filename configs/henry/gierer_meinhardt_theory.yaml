# Henry et al. (2005), Table I: subdiffusive Gierer-Meinhardt kinetics, where Dv is the paper's d.
# The table's columns are Dv_critical, fastest_wavenumber and band_min.
model: gierer_meinhardt
parameters: {a: 1, b: 1, c: 3, Du: 1}
subdiffusion: gamma
sweep:
  points:
    - {gamma: 0.1, Dv: 4}
    - {gamma: 0.2, Dv: 7}
    - {gamma: 0.3, Dv: 9}
    - {gamma: 0.4, Dv: 12}
    - {gamma: 0.5, Dv: 14}
    - {gamma: 0.6, Dv: 17}
    - {gamma: 0.7, Dv: 19}
    - {gamma: 0.8, Dv: 21}
    - {gamma: 0.9, Dv: 22}
    - {gamma: 1.0, Dv: 22}
threshold: {Dv: [1, 40]}
solver: {backend: linear}
