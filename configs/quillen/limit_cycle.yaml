# Quillen (2021), Figs 4 and 5: the limit cycle of the well-mixed Brusselator. It outlives the spiral, which turns into a
# node at B = (1 + A)^2.
model: brusselator
parameters: {A: 1}
sweep:
  B: [2.5, 5]
domain: {shape: []}
initial:
  values: {u: u_steady + 0.1}
time: {end: 120}
