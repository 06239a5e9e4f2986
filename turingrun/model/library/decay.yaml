model:
  description: A spreads from a small source and decays into B (Ayodele et al. 2011, eqs 8-9)
  reactions:
    A: -kappa*A
    B: kappa*A
  diffusion: {A: DA, B: DB}
parameters: {kappa: 0.01, DA: 0.02, DB: 0.02}
domain: {size: 40}
initial:
  values: {A: 0, B: 0}
  patch: {size: 2, values: {A: 1}}
time: {end: 300}
