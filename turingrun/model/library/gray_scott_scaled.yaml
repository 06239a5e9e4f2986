model:
  description: Gray-Scott in the units of Ayodele et al. 2011 (Gao et al. 2025, eqs 9-10); hexagonal holes
  reactions:
    A: 1 - A - A*B^2
    B: tau*(eta*A*B^2 - B)
  diffusion: {A: 1, B: tau/eps2}
  activator: B
parameters: {eta: 2.1, tau: 2.85, eps2: 3*tau}
steady_state: most_activator
time: {end: 600}
