# Shoji et al. (2007), Table IX: do its structures last in Gray-Scott when the run starts from them?
# With no Turing wavelength each box holds one cell, so those of lamellae, cylinders and bcc are smaller than the table's.
model: gray_scott
parameters: {k: 0.062, Du: 2e-4, Dv: 1e-4}
sweep:
  points:
    - {initial.structure: lamellae, F: 0.030, domain.size: 0.457}
    - {initial.structure: cylinders, F: 0.025, domain.size: 0.702}
    - {initial.structure: perforated_lamellae, F: 0.027, domain.size: 1.218}
    - {initial.structure: fcc, F: 0.022, domain.size: 0.896}
    - {initial.structure: bcc, F: 0.022, domain.size: 0.736}
    - {initial.structure: double_gyroid, F: 0.030, domain.size: 1.088}
    - {initial.structure: fddd, F: 0.030, domain.size: 1.086}
domain: {shape: [32, 32, 32]}
initial:
  values: {u: 0.55, v: 0.12}
  amplitude: {u: -0.1, v: 0.08}
  noise: 0.005
time: {end: 20000, dt: 4}
solver: {backend: spectral, scheme: semi_implicit, precision: float32}
