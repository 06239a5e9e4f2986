model:
  description: The Barrio-Varea-Aragón-Maini model (Leppänen 2004, eq. 3); spots, or stripes for C = 0
  reactions:
    u: nu*(u + a*v - u*v^2 - C*u*v)
    v: nu*(b*v + h*u + u*v^2 + C*u*v)
  diffusion: {u: D, v: 1}
parameters: {D: 0.516, a: 1.112, b: -1.01, h: -1, C: 1.57, nu: 0.45}
steady_state: {u: 0, v: 0}
initial: {noise: 0.05}
time: {end: 4000}
