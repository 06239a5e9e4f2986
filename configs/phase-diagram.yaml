# The scaled Gray-Scott model around its Turing-Hopf point, with the lattice Boltzmann backend.
# About two minutes on two cores.
model: gray_scott_scaled
parameters: {eps2: 3*tau}
sweep:
  eta: {from: 2.02, to: 2.24, num: 12}
  tau: {from: 1.8, to: 4.0, num: 12}
domain: {shape: [96, 96], size: 20}
time: {end: 400}
solver: {backend: lbm}
