model:
  description: Schnakenberg kinetics; spots
  reactions:
    u: a - u + u^2*v
    v: b - u^2*v
  diffusion: {u: Du, v: Dv}
parameters: {a: 0.1, b: 0.9, Du: 1, Dv: 40}
time: {end: 300}
