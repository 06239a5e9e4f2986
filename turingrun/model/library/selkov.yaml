model:
  description: Sel'kov's model of glycolysis; the whole medium oscillates in step
  reactions:
    u: -u + a*v + u^2*v
    v: b - a*v - u^2*v
  diffusion: {u: Du, v: Dv}
parameters: {a: 0.08, b: 0.6, Du: 1, Dv: 1}
domain: {size: 20}
time: {end: 400}
