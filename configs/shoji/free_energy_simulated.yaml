# Shoji et al. (2007), Fig. 9: the Lyapunov functional of simulated lamellae, double gyroids and perforated lamellae.
# Each starts from its ideal shape; `pattern` says whether it lasted. One box serves each structure at every beta.
# full: --set 'beta={from: 0.02, to: 0.07, step: 0.002}'
model: fitzhugh_nagumo
parameters: {alpha: 0.5, gamma: 26, Du: 5e-5, Dv: 5e-3}
sweep:
  points:
    - {initial.structure: lamellae, domain.size: 0.144}
    - {initial.structure: double_gyroid, domain.size: 0.177}
    - {initial.structure: perforated_lamellae, domain.size: 0.175}
  beta: {from: 0.03, to: 0.055, step: 0.005}
free_energy: {modes: converged}
domain: {shape: [32, 32, 32]}
initial: {amplitude: -0.25, noise: 0.005}
time: {end: 500, dt: 1}
solver: {backend: spectral, scheme: semi_implicit}
