# Quillen (2021), Fig. 3: a ring of Brusselators oscillates in step, then breaks into irregular waves. There is no Turing
# band here: the uniform cycle is Benjamin-Feir unstable. The notes do not give the length of the ring.
model: brusselator
parameters: {A: 2, B: 5.4, Du: 0.3, Dv: Du/8}
domain: {shape: [200], size: 200}
initial:
  values: {u: 0.05*random(), v: 0.05*random()}
time: {end: 400, dt: 0.005, snapshots: 1001}
solver: {backend: finite_difference, scheme: euler}
