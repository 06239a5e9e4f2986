# Quillen (2021), Fig. 2: the Brusselator's growth rate over B and the wavenumber. Less diffusion lets shorter waves grow.
model: brusselator
parameters: {A: 5, Dv: 11*Du}
sweep:
  Du: [2, 0.5]
  B: {from: 4, to: 14, step: 0.1}
solver: {backend: linear}
