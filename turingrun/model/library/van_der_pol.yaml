model:
  description: The van der Pol oscillator (Quillen 2021, eq. 32); a limit cycle
  reactions:
    u: mu*(1 - v^2)*u - v
    v: u
  diffusion: {u: Du, v: Dv}
parameters: {mu: 1, Du: 1, Dv: 1}
domain: {size: 20}
initial:
  values: {u: 0.5, v: 0}
  noise: 0.01
time: {end: 200}
