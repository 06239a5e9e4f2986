# The Brusselator's (A, B) plane at Dv/Du = 8: stripes near the Turing curve, and spots that outlast the Hopf curve.
# The two cross at A = 0.81.
# full: --set 'A={from: 0.5, to: 5, step: 0.25}' --set 'B={from: 1, to: 12, step: 0.5}' --set 'domain.shape=[128, 128]' --set domain.size=80
model: brusselator
parameters: {Du: 1, Dv: 8}
sweep:
  A: {from: 0.5, to: 4.5, step: 0.5}
  B: {from: 1.5, to: 9.5, step: 1}
domain: {shape: [48, 48], size: 32}
time: {end: 300}
