# Leppänen (2004), Fig. 5: for which C do stripes and spots last? Each starts from its ideal shape, in a box that holds
# the hexagonal lattice at the critical wavenumber, 0.845917. The paper has the theory alone.
# full: --set 'C={from: 0, to: 0.8, step: 0.005}'
model: bvam
parameters: {D: 0.122, a: 2.513, b: -1.005, h: -1, nu: 0.199, side: 4*pi/0.845917}
sweep:
  initial.structure: [stripes, spots]
  C: [0, 0.03, 0.06, 0.09, 0.12, 0.15, 0.18, 0.24, 0.3, 0.4, 0.5, 0.6, 0.7]
threshold: {a: [2.4, 2.8]}
domain: {shape: [24, 16], size: [side, side/sqrt(3)]}
initial: {noise: 0.01}
time: {end: 40000}
solver: {backend: spectral}
