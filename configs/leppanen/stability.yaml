# Leppänen (2004), Fig. 1: the linear classes of the state (0, 0) in the (a, b) plane.
model: bvam
parameters: {D: 0.516, h: -1, nu: 0.45, C: 0}
sweep:
  a: {from: 0.5, to: 2.5, num: 101}
  b: {from: -2.5, to: -0.5, num: 101}
solver: {backend: linear}
