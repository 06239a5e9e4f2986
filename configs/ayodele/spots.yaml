# Ayodele et al. (2011), Fig. 10: a square seed grows into self-replicating spots. The printed seed, B = 0.25, dies;
# 1.58 is 0.25 before the rescaling. With n = 200 the snapshots are at the paper's steps, for a feed rate kf = 5e-4.
# full: --set n=200
model: gray_scott_scaled
parameters: {eta: 1.86, tau: 3.4, eps2: 2*tau, n: 100, kf: 5e-4*(200/n)^2}
sweep:
  seed_B: [0.25, 1.58]
domain: {shape: [n, n], size: n*sqrt(kf/0.016)}
initial:
  values: {A: 1, B: 0}
  patch: {size: Lx/10, values: {A: 0.5, B: seed_B}}
  noise: 0.01
time: {end: 150, dt: kf, snapshots: [0, 5, 10, 25, 50, 150]}
solver: {backend: lbm, scheme: bgk}
