# Leppänen (2004), Fig. 2: the dispersion curves of the two parameter sets, each at its onset in a and just below it.
model: bvam
parameters: {h: -1, C: 0}
sweep:
  points:
    - {D: 0.516, a: 1.121089, b: -1.01, nu: 0.45}
    - {D: 0.516, a: 1.112, b: -1.01, nu: 0.45}
    - {D: 0.122, a: 2.582486, b: -1.005, nu: 0.199}
    - {D: 0.122, a: 2.513, b: -1.005, nu: 0.199}
threshold: {a: [1.05, 3]}
solver: {backend: linear}
