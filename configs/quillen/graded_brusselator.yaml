# Quillen (2021), Fig. 1: a parameter plane in one run. A varies along x and B along y, which gives spots where A is low,
# stripes in between, and holes where A is high and B low.
# full: --set time.end=200
model: brusselator
parameters:
  A: 5 + sin(2*pi*x/Lx)
  B: 9 + sin(2*pi*y/Ly)
  Du: 2
  Dv: 22
domain: {shape: [400, 400], size: 400}
initial:
  values: {u: 0.05*random(), v: 0.05*random()}
time: {end: 80, dt: 0.0025}
solver: {backend: finite_difference, scheme: euler}
