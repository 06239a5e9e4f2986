# Ayodele et al. (2011), Figs 8 and 9: patterns at DA/DB = 2, on n x n cells with DA = 0.016 in lattice units.
# The paper omits its feed rate per step, kf; this one gives the modes of Fig. 8b. The start is noise, not cosines.
# n = 200 is the paper's 400,000 steps.
# full: --set n=200
model: gray_scott_scaled
parameters: {eps2: 2*tau, n: 100, kf: 3.2e-4*(200/n)^2}
sweep:
  points:
    - {eta: 2.0072819, tau: 2.742424}
    - {eta: 2.0139, tau: 2.733}
    - {eta: 2.017971, tau: 2.707462}
    - {eta: 2.0184336, tau: 2.7272}
domain: {shape: [n, n], size: n*sqrt(kf/0.016)}
initial: {noise: 0.01}
time: {end: 128, dt: kf}
solver: {backend: lbm, scheme: bgk}
