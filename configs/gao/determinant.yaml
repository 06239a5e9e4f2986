# Gao et al. (2025), Fig. 3: det M against q^2 for the states B+ (a saddle) and B-, around eps2 = 4.134, where a
# stationary band opens. This tau is beyond the Hopf curve, so B- is unstable at q = 0 in all three cases.
model: gray_scott_scaled
parameters: {eta: 2.01, tau: 4.99}
sweep:
  steady_state.B: [0.9, 1.1]
  eps2: [3, 4.1, 5]
steady_state: {B: 1.1}
solver: {backend: linear}
