# Gao et al. (2025), Fig. 5: below the Turing curve, between the curves and above the Hopf curve, at two values of eta.
# The paper's labels hold for DA/DB = 3. At 2, the default of its code, neither "Turing" point is unstable.
# The grid is finer than that code's dx = 1, on which patterns line up with the axes.
# full: --set 'domain.shape=[200, 200]' --set domain.size=60
model: gray_scott_scaled
parameters: {eps2: ratio*tau}
sweep:
  ratio: [2, 3]
  points:
    - {eta: 2.0139, tau: 1.4}
    - {eta: 2.0139, tau: 1.5}
    - {eta: 2.0139, tau: 2.5}
    - {eta: 2.1, tau: 2.7}
    - {eta: 2.1, tau: 2.8}
    - {eta: 2.1, tau: 3.0}
domain: {shape: [100, 100], size: 30}
initial: {noise: 0.01}
time: {end: 1000}
