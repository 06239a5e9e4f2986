# Shoji et al. (2007), Table X: the same random starts under the spectral scheme and under forward Euler with
# the 27-point Laplacian. The paper found single gyroids and diamonds in the Brusselator with the first alone.
# full: --set 'domain.shape=[32, 32, 32]' --set replicates=20
model: brusselator
parameters: {A: 2.7, B: 4.0, Du: 2e-4, Dv: 1.6e-3}
sweep:
  points:
    - {solver.backend: spectral, solver.scheme: semi_implicit, solver.stencil: plain}
    - {solver.backend: finite_difference, solver.scheme: euler, solver.stencil: isotropic}
  domain.size: [0.128, 0.160]
replicates: 6
domain: {shape: [20, 20, 20]}
initial: {noise: 0.005}
time: {end: 600}
