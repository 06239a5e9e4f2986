model:
  description: FitzHugh-Nagumo kinetics (Shoji et al. 2007, eqs 1-2); a labyrinth
  reactions:
    u: u - u^3 - v
    v: gamma*(u - alpha*v - beta)
  diffusion: {u: Du, v: Dv}
parameters: {alpha: 0.5, beta: 0.01, gamma: 26, Du: 5.0e-5, Dv: 5.0e-3}
initial: {noise: 0.005}
time: {end: 500}
