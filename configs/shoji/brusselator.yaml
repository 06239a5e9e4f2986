# Shoji et al. (2007), Fig. 11 and Table VI: the Brusselator just above its threshold B = 3.82, in the table's boxes.
# Single gyroids grow at 0.124 and 0.128, and single diamonds at 0.16; lamellae compete with both.
# full: --set 'B={from: 3.84, to: 4.02, step: 0.02}' --set 'domain.size={from: 0.06, to: 0.25, step: 0.002}' --set replicates=5
model: brusselator
parameters: {A: 2.7, Du: 2e-4, Dv: 1.6e-3}
sweep:
  B: [4.0]
  domain.size: [0.124, 0.128, 0.160, 0.164, 0.208, 0.212, 0.230]
replicates: 12
domain: {shape: [32, 32, 32]}
initial: {noise: 0.005}
time: {end: 1200, dt: 0.25}
solver: {backend: spectral, scheme: semi_implicit, precision: float32}
