model:
  description: Gray-Scott kinetics (Shoji et al. 2007, eqs 23-24); a seed grows into replicating spots
  reactions:
    u: F*(1 - u) - u*v^2
    v: u*v^2 - (F + k)*v
  diffusion: {u: Du, v: Dv}
  activator: v
parameters: {F: 0.03, k: 0.062, Du: 2.0e-4, Dv: 1.0e-4}
steady_state: most_activator
domain:
  size: 140*sqrt(Du)
initial:
  values: {u: 1, v: 0}
  patch: {size: 22*sqrt(Du), values: {u: 0.5, v: 0.25}}
  noise: 0.01
time: {end: 6000}
