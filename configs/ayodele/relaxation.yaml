# Ayodele et al. (2011), Fig. 4: at tau = 1, eta A + B - eta decays as exp(-t) from any uniform start (eq. 30).
model: gray_scott_scaled
parameters: {tau: 1, eps2: 2}
sweep:
  eta: [1.5, 2.1, 3]
domain: {shape: [8, 8], size: 1}
initial:
  values: {A: A_steady + 0.5, B: B_steady + 0.25}
time: {end: 5, dt: 0.0005, stop_when_steady: false}
measure: {excess: mean(eta*A + B) - eta}
solver: {backend: lbm, scheme: bgk}
