model:
  description: Gierer-Meinhardt kinetics (Henry et al. 2005, eqs 30-31); spots
  reactions:
    u: a - b*u + c*u^2/v
    v: u^2 - v
  diffusion: {u: Du, v: Dv}
parameters: {a: 1, b: 1, c: 3, Du: 1, Dv: 30}
time: {end: 600}
