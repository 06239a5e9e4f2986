# Quillen (2021), Figs 9 and 10: the van der Pol oscillator. The notes end its cycle at mu = 2; it exists for every mu > 0.
model: van_der_pol
parameters: {Du: 0, Dv: 0}
sweep:
  mu: [-3, -2, -1, 0.1, 0.5, 1, 2, 3, 4, 5]
domain: {shape: []}
initial:
  values: {u: 0.5, v: 0}
time: {end: 200}
