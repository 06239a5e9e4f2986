# Travelling waves. The system of standing.yaml on a ring: with no wall to reflect them, one direction wins.
model:
  reactions:
    u: a - (1 + b)*u + u^2*v - u + w
    v: b*u - u^2*v
    w: u - w
  diffusion: {u: 1, v: 1, w: 20}
parameters: {a: 1, b: 3}
domain: {shape: [64], size: 3*wavelength}
time: {end: 2000}
