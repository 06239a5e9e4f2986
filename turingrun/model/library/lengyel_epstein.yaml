model:
  description: The Lengyel-Epstein model of the chlorite-iodide-malonic acid reaction; stripes
  reactions:
    u: a - u - 4*u*v/(1 + u^2)
    v: sigma*b*(u - u*v/(1 + u^2))
  diffusion: {u: 1, v: sigma*c}
parameters: {a: 10, b: 0.2, c: 1, sigma: 20}
time: {end: 400}
