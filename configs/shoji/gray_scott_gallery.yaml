# Shoji et al. (2007), Table IX: the double gyroid and Fddd last in Gray-Scott when a run starts from them,
# though the central cube of gray_scott.yaml grows into irregular networks.
model: gray_scott
parameters: {k: 0.062, Du: 2e-4, Dv: 1e-4}
sweep:
  points:
    - {initial.structure: double_gyroid, F: 0.030, domain.size: 1.088}
    - {initial.structure: fddd, F: 0.030, domain.size: 1.086}
domain: {shape: [32, 32, 32]}
initial:
  values: {u: 0.6, v: 0.15}
  amplitude: {u: -0.07, v: 0.054}
  noise: 0.005
time: {end: 20000, dt: 4}
solver: {backend: spectral, scheme: semi_implicit, precision: float32}
