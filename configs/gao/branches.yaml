# Gao et al. (2025), Fig. 2: the uniform states of Gray-Scott against eta, and where a nudged mixture settles.
# The paper used a lattice; a uniform run is an ODE.
model: gray_scott_scaled
parameters: {tau: 1.5, eps2: 3}
sweep:
  eta: {from: 1.65, to: 3.05, step: 0.1}
domain: {shape: []}
initial:
  values: {A: A_steady + 0.1, B: B_steady + 0.1}
time: {end: 100}
measure: {final_A: A, final_B: B}
