"""Henry, Langlands and Wearne (2005): Turing patterns with subdiffusion."""

import math
from dataclasses import dataclass

import numpy as np

from tests.validation.claims import Claim, Topic, between, label, last_digit, number
from tests.validation.studies import config, experiment, first_crossing, runs, study

TITLE = "Henry et al. (2005)"


@dataclass(frozen=True)
class Kinetics:
    name: str
    config: str
    jacobian: tuple[float, float, float, float]
    long_wave: float
    theory: dict[float, tuple[str, ...]]
    """Table I or II: d*, the fastest wavenumber and the band's edges, by exponent."""
    peaks: dict[float, int]
    """Table III or IV: the largest peak of the activator's spectrum."""

    def threshold(self, gamma):
        """d* for equal exponents: the limit of the neutral curve as q grows."""
        a11, a12, a21, a22 = self.jacobian
        root = math.sin(math.pi * gamma / 2) * math.sqrt(a11 * a22 - a12 * a21)
        return ((root + math.sqrt(root**2 - a11 * a22)) / a11) ** 2


GIERER_MEINHARDT = Kinetics(
    "Gierer-Meinhardt",
    "henry/gierer_meinhardt",
    (0.5, -0.1875, 8, -1),
    0.4,
    {
        0.1: ("3.102", "1.6556", "1.0937"),
        0.2: ("4.672", "1.1470", "0.7277"),
        0.3: ("6.701", "1.0949", "0.7378"),
        0.4: ("9.088", "0.9655", "0.6681"),
        0.5: ("11.657", "0.9272", "0.6866"),
        0.6: ("14.190", "0.8117", "0.6149"),
        0.7: ("16.459", "0.7334", "0.5799"),
        0.8: ("18.253", "0.7184", "0.5161"),
        0.9: ("19.402", "0.5578", "0.4587"),
        1.0: ("19.798", "0.4632", "0.3854", "0.5532"),
    },
    {0.2: 37, 0.4: 15, 0.5: 13, 0.6: 14, 0.7: 12, 0.8: 11, 0.9: 9, 1.0: 8},
)
BRUSSELATOR = Kinetics(
    "Brusselator",
    "henry/brusselator",
    (1, 4, -2, -4),
    0.5,
    {
        0.1: ("5.462", "2.0396", "1.4035"),
        0.2: ("7.351", "1.8527", "1.3187"),
        0.3: ("9.638", "1.7849", "1.3287"),
        0.4: ("12.218", "1.4648", "1.1116"),
        0.5: ("14.928", "1.2530", "0.9712"),
        0.6: ("17.561", "1.0800", "0.8505"),
        0.7: ("19.898", "0.9764", "0.7959"),
        0.8: ("21.736", "0.8946", "0.7686"),
        0.9: ("22.910", "0.7974", "0.6810"),
        1.0: ("23.314", "0.6360", "0.5403", "0.7403"),
    },
    {0.2: 32, 0.4: 25, 0.5: 20, 0.6: 19, 0.7: 16, 0.8: 15, 0.9: 13, 1.0: 11},
)
BOTH = (GIERER_MEINHARDT, BRUSSELATOR)
COLUMNS = ("Dv_critical", "fastest_wavenumber", "band_min", "band_max")


def _theory(kinetics, gamma):
    table = study(f"{kinetics.config}_theory").table()
    row = list(table["gamma"]).index(gamma)
    return {name: column[row] for name, column in table.items()}


def linear_tables():
    claims = []
    for kinetics in BOTH:
        for gamma, printed in kinetics.theory.items():
            ours = [_theory(kinetics, gamma)[column] for column in COLUMNS[: len(printed)]]
            close = all(abs(value - float(text)) <= last_digit(text) for value, text in zip(ours, printed, strict=True))
            shown = ", ".join(f"{value:.5f}" for value in ours)
            claims.append(
                Claim(f"{kinetics.name}, γ = {gamma}", ", ".join(printed), shown, "as published", close, close)
            )
        unlisted = {"points": [{"gamma": 0.637, "Dv": 20}]}
        found = experiment(f"{kinetics.config}_unlisted", config(f"{kinetics.config}_theory"), unlisted)["Dv_critical"]
        claims.append(number(f"{kinetics.name}, γ = 0.637: d*", found.item(), kinetics.threshold(0.637), within=1e-5))
    pole = _theory(GIERER_MEINHARDT, 0.5)
    claims += [
        number("Gierer-Meinhardt, γ = 0.5, d = 14: growth rate", pole["growth_rate"], 0.008663, within=1e-6),
        number("Its frequency", pole["frequency"], 0.062626, within=1e-6),
    ]
    text = """Each row has d*, the fastest wavenumber and the band's edge, held to one unit of the last published digit.
        The tables are right, but the method that the paper describes does not give them: it counts every root z of eq.
        27 with Re zᵐ > 0, and only those with |arg z| < π/m are poles of the transform. The others would make every d
        unstable. For γ < 1 the onset oscillates and lies at infinite wavenumber, where √d* = (c + √(c² − a₁₁a₂₂)) / a₁₁
        with c = sin(πγ/2) √det a."""
    return Topic("Tables I and II", text, claims)


def _largest_peak(run):
    """In units of 2 pi / L."""
    late = run["series_time"] >= 0.9 * run["series_time"][-1]
    return np.median(run["wavenumber"][late]) * run.attrs["size"][0] / (2 * np.pi)


def spectral_peaks():
    claims = []
    for kinetics in BOTH:
        for gamma, printed in kinetics.peaks.items():
            peaks = np.array([_largest_peak(run) for run in runs(study(kinetics.config), gamma=gamma)])
            what, near = f"{kinetics.name}, γ = {gamma}", abs(np.median(peaks) - printed) <= 2
            low, high = (15, 44) if (kinetics, gamma) == (GIERER_MEINHARDT, 0.2) else (printed - 2, printed + 2)
            claims.append(between(what, round(np.median(peaks), 1), low, high, str(printed), near))
        rough, smooth = (study(kinetics.config).run(gamma=gamma).summary["hurst_exponent"] for gamma in (0.2, 1))
        claims += [
            between(f"{kinetics.name}: Hurst exponent at γ = 1", smooth, 0.9, 1.05, "1"),
            between(f"{kinetics.name}: its fall from γ = 1 to 0.2", smooth - rough, 0.1, np.inf, "positive"),
        ]
    text = """The largest peak of the activator's spectrum in units of 2π/L: the median over t = 1350 to 1500, and then
        over three random starts. One instant will not do, since the second harmonic leads whenever a standing wave
        passes through zero. For Gierer-Meinhardt at γ = 0.2 it has no one value. In a full-history solver it jumps
        between 15 to 20 and 32 to 44 as the pattern oscillates."""
    return Topic("Tables III and IV", text, claims)


def _numerical_threshold(kinetics, gamma, start):
    """Where eq. 41 passes 1, over the threshold of the continuum."""
    ratios = np.array([0.9, 1, 1.05, 1.1, 1.2, 1.4])
    overrides = {"gamma": gamma, "Dv": (ratios * kinetics.threshold(gamma)).round(4).tolist()}
    if wavenumber := {"long-wave": kinetics.long_wave, "short-wave": 5}.get(start):
        wave = f"0.01*sin({wavenumber}*x)"
        overrides |= {"initial.noise": 0, "initial.values": {"u": f"u_steady + {wave}", "v": f"v_steady + {wave}"}}
    results = experiment(f"{kinetics.config}_{gamma}_{start}", config(f"{kinetics.config}_threshold"), overrides)
    return first_crossing(ratios, np.log(results["growth_ratio"].ravel()))


def numerical_thresholds():
    claims = []
    for kinetics in BOTH:
        for gamma, start in (0.2, "random"), (0.5, "random"), (0.8, "random"), (0.5, "long-wave"), (0.5, "short-wave"):
            what = f"{kinetics.name}, γ = {gamma}, {start} start: numerical over theoretical d*"
            ratio = _numerical_threshold(kinetics, gamma, start)
            claims.append(between(what, ratio, 0.98, 1.15, "close to 1" if start == "random" else ""))
    text = """The numerical threshold is the d at which the deviation summed over the second half of a run first exceeds
        that over the first (eq. 41), with 128 cells and t up to 1000. The paper shows it only in figures. It should lie
        a little above d*: the grid lacks the shortest waves, which raises the threshold by up to 4.4% here, and the few
        growing modes must overtake the decay of all the others. The range is what we take "close" to mean."""
    return Topic("Figs 2 and 3", text, claims)


def unequal_exponents():
    results, claims = study("henry/unequal"), []
    for ratio, right in (2, 25), (4, 19), (8, 14), (16, 11):
        counts = [run.summary["spot_count"] for run in runs(results, Dv=ratio)]
        claims.append(number(f"Spikes at d = {ratio}, the mean of three starts", np.mean(counts), right, within=2))
    run = results.run(Dv=8)
    warned = "coarse_grid" in run.summary["warnings"].split("+")
    half, last = run["snapshots"][len(run["time"]) // 2, 0], run["field"][0]
    tips = np.flatnonzero(last > last.max() / 2)
    moved = max(np.abs(np.flatnonzero(half > half.max() / 2) - tip).min() for tip in tips)
    claims += [
        number("d = 8: `band_min`", run.summary["band_min"], 0.5, within=1e-5),
        number("d = 8: fastest wavenumber", run.summary["fastest_wavenumber"], 0.825930, within=1e-5),
        label("d = 8: pattern", run.summary["pattern"], "pulses"),
        between("d = 8: cells that a spike moves in the second half", moved, 0, 1, "0"),
        label("d = 8: warning", "coarse_grid" if warned else "none", "coarse_grid"),
    ]
    text = """With exponents 0.5 and 1, every q² > det a / (a₁₁d) grows, so any d > 0 is unstable, as the paper
        suspects. The spikes stay in place and their spacing grows with d, as it says. They are not a steady state,
        though: they narrow until each fills one cell, and then their height depends on the grid. The reference counts
        are from a full-history solver."""
    return Topic("Unequal exponents", text, claims)


TOPICS = (linear_tables, numerical_thresholds, spectral_peaks, unequal_exponents)
