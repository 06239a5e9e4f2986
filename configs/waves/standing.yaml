# Standing waves. A Brusselator whose activator is held for a while in a fast-diffusing form w has a wave
# instability. In a short box the walls reflect each wave, and the two directions lock into one that stands.
model:
  reactions:
    u: a - (1 + b)*u + u^2*v - u + w
    v: b*u - u^2*v
    w: u - w
  diffusion: {u: 1, v: 1, w: 20}
parameters: {a: 1, b: 3}
domain: {shape: [48], size: 1.5*wavelength, boundary: no_flux}
time: {end: 2000}
