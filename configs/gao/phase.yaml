# Gao et al. (2025), Fig. 4: the (eta, tau) plane, with the "extended" Turing patterns above the Hopf curve.
# The paper does not state DA/DB; its six examples fit 3.
# full: --set 'eta={from: 2.01, to: 2.21, step: 0.01}' --set 'tau={from: 1.2, to: 4.2, step: 0.1}' --set 'domain.shape=[200, 200]' --set domain.size=60 --set time.end=1000
model: gray_scott_scaled
parameters: {eps2: 3*tau}
sweep:
  eta: {from: 2.01, to: 2.21, step: 0.025}
  tau: {from: 1.4, to: 4.2, step: 0.35}
domain: {shape: [64, 64], size: 16}
time: {end: 400}
