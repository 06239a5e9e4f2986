"""Why the amplitude equations predict nothing at a point, and the limits that decide it."""

from enum import IntEnum

FARTHEST = 1.0
"""Of |growth / curvature|. At 1 a parabolic band would stretch from k = 0 to the harmonic at sqrt(2) k."""
FARTHEST_FROM_THRESHOLD = 0.5
"""Coefficients that are frozen at onset go wrong sooner than the point's own."""
SLAVED = {0: 0.5, 2: 2.0, 3: 0.75, 4: 0.5}
"""The most that the growth rate times a harmonic's response time may be, by the harmonic's (k / k_peak)^2.

Two species with one peak stay below these up to FARTHEST, except in the mean; it takes a second peak to pass them.
"""
WEAK_QUADRATIC = 0.03
"""Up to this quadratic strength the amplitude of hexagons at onset is good to about 5%."""
NEUTRAL = 1e-8
"""A rate this small, in units of the curvature, counts as zero."""


class Obstacle(IntEnum):
    NONE = 0
    SUBDIFFUSION = 1
    NO_STEADY_STATE = 2
    SADDLE = 3
    HOPF = 4
    WAVE = 5
    NO_ONSET = 6
    OTHER_ONSET = 7
    NO_PEAK = 8
    FLAT_ACTIVATOR = 9
    NOT_SMOOTH = 10
    NEUTRAL_MODE = 11
    TOO_FAR = 12
    SLOW_MEAN = 13
    RESONANCE = 14
    NO_SATURATION = 15
    NOTHING_STABLE = 16
    KINK_REACHED = 17


REASONS = {
    Obstacle.SUBDIFFUSION: "subdiffusion has memory, so no modes decay fast enough to be slaved",
    Obstacle.NO_STEADY_STATE: "there is no uniform steady state to expand about",
    Obstacle.SADDLE: "the steady state is a saddle, which the system leaves even without diffusion",
    Obstacle.HOPF: "the uniform state is unstable at k = 0 (Hopf), so the mean is not slaved to a pattern",
    Obstacle.WAVE: "the fastest mode is a wave, and these equations are for stationary patterns",
    Obstacle.NO_ONSET: "there is no onset in the threshold's range; widen it, or leave it out to expand at the point",
    Obstacle.OTHER_ONSET: "the first onset in the threshold's range is not a Turing onset; start the range past it",
    Obstacle.NO_PEAK: "no stationary mode of finite wavelength leads the dispersion curve",
    Obstacle.FLAT_ACTIVATOR: "the activator takes no part in the critical mode; name another species as the activator",
    Obstacle.NOT_SMOOTH: "the model is not smooth at the steady state, so it has no Taylor series there",
    Obstacle.NEUTRAL_MODE: "a uniform mode is neutral (a conserved quantity or a fold) and needs its own equation",
    Obstacle.TOO_FAR: "the point is too far from onset",
    Obstacle.SLOW_MEAN: "a uniform mode relaxes about as slowly as the pattern grows, so the mean is not slaved",
    Obstacle.RESONANCE: "a harmonic of the pattern is nearly critical too (a 2:1, sqrt(3):1 or sqrt(2):1 resonance)",
    Obstacle.NO_SATURATION: "the pattern does not saturate at cubic order, so its amplitude is large from the start",
    Obstacle.NOTHING_STABLE: "no branch is stable on every lattice that contains it",
    Obstacle.KINK_REACHED: "the pattern would reach a kink or step in the model, which its Taylor series does not see",
}
