# Every ideal structure as a start for FitzHugh-Nagumo, in the box that suits it: which of them last?
# The first five are those of Tables I to V of Shoji et al. (2007).
model: fitzhugh_nagumo
parameters: {alpha: 0.5, gamma: 26, Du: 5e-5, Dv: 5e-3}
sweep:
  points:
    - {initial.structure: double_gyroid, beta: 0.04, domain.size: 0.175}
    - {initial.structure: fddd, beta: 0.04, domain.size: 0.176}
    - {initial.structure: perforated_lamellae, beta: 0.045, domain.size: 0.175}
    - {initial.structure: bcc, beta: 0.09, domain.size: 0.198}
    - {initial.structure: fcc, beta: 0.09, domain.size: 0.128}
    - {initial.structure: lamellae, beta: 0.02, domain.size: 0.144}
    - {initial.structure: cylinders, beta: 0.06, domain.size: 0.176}
    - {initial.structure: single_gyroid, beta: 0.02, domain.size: 0.102}
    - {initial.structure: single_diamond, beta: 0.02, domain.size: 0.125}
    - {initial.structure: double_diamond, beta: 0.04, domain.size: 0.108}
    - {initial.structure: schwarz_p, beta: 0.02, domain.size: 0.144}
    - {initial.structure: simple_cubic, beta: 0.09, domain.size: 0.144}
domain: {shape: [32, 32, 32]}
initial: {noise: 0.005}
time: {end: 2000, dt: 1}
solver: {backend: spectral, scheme: semi_implicit, precision: float32}
