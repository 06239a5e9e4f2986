# Shoji et al. (2007), Fig. 8: the structure with the lowest Lyapunov functional, over gamma and beta. The expansion is
# converged; with the paper's few modes (free_energy.modes=paper), Fddd has no window below gamma = 29.
# full: --set 'gamma={from: 16, to: 34, step: 0.25}' --set 'beta={from: 0, to: 0.2, step: 0.001}'
model: fitzhugh_nagumo
parameters: {alpha: 0.5, Du: 5e-5, Dv: 5e-3}
sweep:
  beta: {from: 0, to: 0.16, step: 0.002}
  gamma: {from: 22, to: 34, step: 0.25}
free_energy: {modes: converged}
solver: {backend: linear}
