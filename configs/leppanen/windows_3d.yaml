# Leppänen (2004), Figs 6 and 7: for which C do the cubic structures last? Each starts from its ideal shape, in one unit
# cell at the critical wavenumber. The paper has the theory alone; its "BCC" is fcc in real space, and it omits the diamond.
# full: --set 'C={from: 0, to: 0.7, step: 0.01}' --set 'domain.shape=[24, 24, 24]'
model: bvam
parameters: {D: 0.122, a: 2.513, b: -1.005, h: -1, nu: 0.199, period: 2*pi/0.845917}
sweep:
  points:
    - {initial.structure: lamellae, domain.size: period}
    - {initial.structure: simple_cubic, domain.size: period}
    - {initial.structure: fcc, domain.size: sqrt(3)*period}
    - {initial.structure: single_diamond, domain.size: sqrt(3)*period}
  C: [0.05, 0.12, 0.22, 0.3, 0.45, 0.55]
threshold: {a: [2.4, 2.8]}
domain: {shape: [16, 16, 16]}
initial: {noise: 0.02}
time: {end: 20000, dt: 2}
solver: {backend: spectral, scheme: semi_implicit}
