# The point of Fig. 5e of Gao et al. (2025) as eps2 rises through its threshold, 8.26: holes, stripes, then spots.
# full: --set 'domain.shape=[256, 256]' --set domain.size=40 --set time.end=1000
model: gray_scott_scaled
parameters: {eta: 2.1, tau: 2.8}
sweep:
  eps2: [7, 8, 8.5, 9, 10, 12, 16, 24]
threshold: {eps2: [3, 30]}
domain: {shape: [96, 96], size: 18}
time: {end: 300}
