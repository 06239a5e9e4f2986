# Ayodele et al. (2011), Figs 12 and 13: diffusion that grows as the square of the system keeps the pattern, and its
# wavenumber falls as 1/n. In lattice units, with all rates `haste` times the paper's, to take fewer steps.
# full: --set haste=1 --set 'n=[100, 200, 300, 400, 500]'
model:
  reactions:
    A: kf*(1 - A - A*B^2)
    B: kf*tau*(eta*A*B^2 - B)
  diffusion: {A: DA, B: DA/2}
  activator: B
parameters: {eta: 2.016933, tau: 2.7303, haste: 8, kf: 4e-4*haste, DA: 0.016*haste*(n/200)^2}
sweep:
  n: [75, 100, 150, 200]
steady_state: most_activator
domain: {shape: [n, n], size: n}
initial:
  values:
    B: B_steady + 0.01*cos(2*pi*x/n)*cos(2*pi*y/n)
time: {end: 400000/haste, dt: 1}
solver: {backend: lbm, scheme: bgk}
