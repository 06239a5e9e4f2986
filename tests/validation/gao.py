"""Gao, Zhang, Li and Xue (2025): Turing and Hopf instabilities of the scaled Gray-Scott model."""

import math

import numpy as np

from tests.validation.claims import Topic, between, label, number
from tests.validation.studies import onset, study, theory

TITLE = "Gao et al. (2025)"
MODEL = "gray_scott_scaled"
FORMED = ("spots", "holes", "stripes", "labyrinth", "squares", "mixed")
# eta, tau, the paper's class, the classes at DA/DB = 2 and 3, the paper's picture, the patterns at 2 and 3
SIX_POINTS = (
    (2.0139, 1.4, "stable", "stable", "stable", "uniform", "uniform", "uniform"),
    (2.0139, 1.5, "turing", "stable", "turing", "hexagons", "uniform", "holes"),
    (2.0139, 2.5, "above Hopf", "turing_hopf", "turing_hopf", "a pattern", "mixed", "labyrinth"),
    (2.1, 2.7, "stable", "stable", "stable", "uniform", "uniform", "uniform"),
    (2.1, 2.8, "turing", "stable", "turing", "squares", "uniform", "holes"),
    (2.1, 3.0, "above Hopf", "hopf", "turing_hopf", "a pattern", ("uniform", "disordered"), "holes"),
)
MEANINGS = {"above Hopf": ("hopf", "turing_hopf"), "hexagons": ("spots", "holes"), "a pattern": FORMED}


def hopf_tau(eta):
    """p = eta B-, which is also the Hopf threshold in tau."""
    return eta * (eta + math.sqrt(eta**2 - 4)) / 2


def turing_eps2(eta):
    p = hopf_tau(eta)
    return 3 * p - 4 + math.sqrt(8 * (p - 1) * (p - 2))


def band(eta, eps2):
    """The wavenumbers at which det M vanishes."""
    p = hopf_tau(eta)
    return np.sqrt(np.sort(np.roots([1, p - eps2, eps2 * (p - 2)])))


def thresholds():
    results = study("gao/branches")
    eta = results["eta"]
    exact = np.where(eta > 2, (eta + np.sqrt(np.abs(eta**2 - 4))) / 2, 0)
    fold = onset(theory(MODEL, ("eta", 1.5, 3), eta=2.5, tau=1.5, eps2=3), "fold")["value"]
    claims = [
        number("Fold in η", fold, 2, within=1e-6, published="2"),
        between("Fig. 2: largest error of the simulated B", np.abs(results["final_B"] - exact).max(), 0, 1e-4),
    ]
    for eta in (2.0139, 2.1):
        found = theory(MODEL, ("tau", 1, 6), eta=eta, eps2="3*tau")
        for kind, right in ("turing", turing_eps2(eta) / 3), ("hopf", hopf_tau(eta)):
            what = f"{kind.title()} threshold in τ at η = {eta}, D_A/D_B = 3"
            claims.append(number(what, onset(found, kind)["value"], right, within=1e-6))
    opening = onset(theory(MODEL, ("eps2", 3, 6), eta=2.01, tau=2, eps2=4), "turing")["value"]
    claims.append(
        number("Fig. 3: the ε² at which a band opens", opening, turing_eps2(2.01), within=1e-6, published="4.1")
    )
    below, above = (theory(MODEL, eta=2.01, tau=4.99, eps2=eps2) for eps2 in (3, 5))
    claims += [
        label("Fig. 3: class at ε² = 3", below["linear_class"], "hopf", "stable"),
        label("Fig. 3: class at ε² = 5", above["linear_class"], "turing_hopf", "turing"),
        number("Fig. 3: growth rate at q = 0", below["growth_rate"], 2.2855325, within=1e-6),
    ]
    for edge, right in zip(("band_min", "band_max"), band(2.01, 5), strict=True):
        claims.append(number(f"Fig. 3: `{edge}` at ε² = 5", above[edge], right, within=1e-6))
    text = """With p = ηB⁻, the Hopf curve is τ = p and a stationary band opens at ε² = 3p − 4 + √(8(p − 1)(p − 2)), as
        in the paper's eq. 33. Its Fig. 3 has the right band but the wrong verdict: τ = 4.99 is far above p = 2.22, so
        the state is unstable without diffusion whatever ε² is."""
    return Topic("Thresholds and bands", text, claims)


def six_points():
    results, claims = study("gao/six_points"), []
    for index, ratio in (1, 3), (0, 2):
        for panel, (eta, tau, said, *classes, seen, at_2, at_3) in zip("abcdef", SIX_POINTS, strict=True):
            run = results.run(ratio=ratio, eta=eta, tau=tau).summary
            where = f"({panel}) η = {eta}, τ = {tau}, D_A/D_B = {ratio}"
            claims += [
                label(f"{where}: class", run["linear_class"], classes[index], said, MEANINGS.get(said, ())),
                label(f"{where}: pattern", run["pattern"], (at_2, at_3)[index], seen, MEANINGS.get(seen, ())),
            ]
    text = """The paper does not state D_A/D_B. Its six classes hold at 3. At 2, which is the default of its code and
        the value of Ayodele et al., both "Turing" points are stable and stay uniform. Its squares in (e) are hexagons
        on a grid that resolves them: we use dx = 0.3, and its code has dx = 1. At D_A/D_B = 2, (f) has no stationary
        band and oscillates."""
    return Topic("The six points of Fig. 5", text, claims)


def extended_patterns():
    six, above = study("gao/six_points"), study("gao/above_hopf")
    cases = {
        "Fig. 5c": six.run(ratio=3, eta=2.0139, tau=2.5),
        "Fig. 5f": six.run(ratio=3, eta=2.1, tau=3.0),
        "η = 2.05, τ = 3, D_A/D_B = 2": above.run(eta=2.05, tau=3.0),
    }
    claims = []
    for name, run in cases.items():
        point, said = run.summary, "True" if name.startswith("Fig") else ""
        edges = band(run.attrs["parameters"]["eta"], run.attrs["parameters"]["eps2"])
        claims.append(label(f"{name}: `extended_turing`", str(bool(point["extended_turing"])), "True", said))
        if np.isrealobj(edges):
            claims.append(between(f"{name}: wavenumber, against the stationary band", point["wavenumber"], *edges))
        else:
            claims.append(label(f"{name}: class", point["linear_class"], "hopf"))
    collapsed = above.run(eta=2.0139, tau=4.0).summary
    claims += [
        label("η = 2.0139, τ = 4, D_A/D_B = 2: pattern", collapsed["pattern"], "uniform"),
        number("η = 2.0139, τ = 4, D_A/D_B = 2: mean B", collapsed["mean_value"], 0, within=1e-4),
    ]
    for eta, tau in (2.0139, 3.3), (2.1, 3.3):
        dynamics = above.run(eta=eta, tau=tau).summary["dynamics"]
        claims.append(label(f"η = {eta}, τ = {tau}, D_A/D_B = 2: dynamics", dynamics, ("periodic", "irregular")))
    text = """Still patterns do form above the Hopf curve. The paper puts them down to a nonlinear mechanism, but linear
        theory accounts for its two examples: the stationary band survives past the Hopf curve, and their wavenumbers
        lie in it. At η = 2.05, τ = 3 and D_A/D_B = 2 there is no band, and that pattern is indeed nonlinear. Further
        up, the medium keeps moving or collapses to (1, 0)."""
    return Topic("Extended Turing patterns", text, claims)


TOPICS = (thresholds, six_points, extended_patterns)
