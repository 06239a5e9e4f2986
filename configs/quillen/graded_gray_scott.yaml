# Quillen (2021), Fig. 6: Gray-Scott with the feed rate F varying along x and the kill rate k along y.
# The notes start from v = 1 in some cells; here it is one in twenty.
model: gray_scott
parameters:
  F: 0.037*(1 + sin(2*pi*x/Lx)/2)
  k: 0.06*(1 + sin(2*pi*y/Ly)/8)
  Du: 0.2
  Dv: 0.1
domain: {shape: [400, 400], size: 400}
initial:
  values: {u: 1, v: random() < 0.05}
time: {end: 15000, dt: 1}
solver: {backend: finite_difference, scheme: euler}
