# A rotating spiral in Barkley's excitable medium. The start is a wave with a free end, which curls up.
model:
  reactions:
    u: u*(1 - u)*(u - (v + b)/a)/epsilon
    v: u - v
  diffusion: {u: 1, v: 0}
parameters: {a: 0.75, b: 0.02, epsilon: 0.02}
steady_state: {u: 0, v: 0}
domain: {shape: [100, 100], size: 30, boundary: no_flux}
initial:
  values:
    u: where(y < Ly/2, 1, 0)
    v: where(x < Lx/2, a/2, 0)
time: {end: 40}
