# Above the Hopf curve at DA/DB = 2 (Gao et al. 2025, section 5): a still pattern, lasting motion, or collapse to (1, 0).
# full: --set replicates=3
model: gray_scott_scaled
parameters: {eps2: 2*tau}
sweep:
  points:
    - {eta: 2.05, tau: 3.0}
    - {eta: 2.0139, tau: 3.3}
    - {eta: 2.1, tau: 3.3}
    - {eta: 2.0139, tau: 4.0}
domain: {shape: [100, 100], size: 30}
initial: {noise: 0.01}
time: {end: 600}
