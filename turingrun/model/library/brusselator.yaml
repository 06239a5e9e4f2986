model:
  description: The Brusselator (Shoji et al. 2007, eqs 16-17); stripes
  reactions:
    u: A - (B + 1)*u + u^2*v
    v: B*u - u^2*v
  diffusion: {u: Du, v: Dv}
parameters: {A: 4.5, B: 7.8, Du: 1, Dv: 8}
time: {end: 200}
