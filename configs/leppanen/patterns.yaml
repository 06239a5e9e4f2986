# Leppänen (2004), Fig. 3: stripes without the quadratic term, and hexagonal spots with it, on the paper's grid.
# Its Euler step damps the uniform oscillation too little, which earns a warning and leaves the patterns as they are.
# full: --set replicates=3
model: bvam
parameters: {h: -1}
sweep:
  points:
    - {C: 0, D: 0.122, a: 2.513, b: -1.005, nu: 0.199}
    - {C: 1.57, D: 0.516, a: 1.112, b: -1.01, nu: 0.45}
domain: {shape: [128, 128], size: 128}
initial: {noise: 0.05}
time: {end: 25000, dt: 0.05}
solver: {backend: finite_difference, scheme: euler}
