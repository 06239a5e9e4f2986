"""Quillen (2021): lecture notes on the Brusselator, Gray-Scott and van der Pol."""

import math

import numpy as np

import turingrun
from tests.validation.claims import Topic, between, label, number
from tests.validation.studies import config, experiment, onset, study, theory

TITLE = "Quillen (2021)"


def limit_cycles():
    brusselator, van_der_pol = study("quillen/limit_cycle"), study("quillen/van_der_pol")
    claims = []
    for name, run, right, said in (
        ("Brusselator, α = 1, β = 2.5", brusselator.run(B=2.5), 6.577284, "periodic"),
        ("Brusselator, α = 1, β = 5", brusselator.run(B=5), 11.65559, ""),
        ("van der Pol, μ = 0.1", van_der_pol.run(mu=0.1), 6.287111, "periodic"),
        ("van der Pol, μ = 1", van_der_pol.run(mu=1), 6.663287, "periodic"),
        ("van der Pol, μ = 3", van_der_pol.run(mu=3), 8.859095, "no cycle"),
        ("van der Pol, μ = 5", van_der_pol.run(mu=5), 11.612231, "no cycle"),
    ):
        claims += [
            label(f"{name}: dynamics", run.summary["dynamics"], "periodic", said),
            number(f"{name}: period", run.summary["period"], right, percent=1),
        ]
    hopf = onset(theory("brusselator", ("B", 1, 10), A=2, Dv=1), "hopf")["value"]
    claims.append(number("Eq. 21: Hopf threshold in β at α = 2", hopf, 5, within=1e-6, published="5"))
    text = """The notes end a limit cycle where the fixed point turns from a spiral into a node: at μ = 2, and in eq.
        23, whose inequalities are also reversed, at β = (1 + α)². The cycle does not depend on that, and goes on. The
        reference periods are from a high-order ODE solver."""
    return Topic("Limit cycles", text, claims)


def oscillating_ring():
    run = study("quillen/oscillating").run()
    mixed = {"domain": {"shape": []}, "time": {"end": 150}, "solver": {"backend": "auto"}}
    cycle = experiment("uniform_cycle", {"model": "brusselator", "parameters": {"A": 2, "B": 5.4}, **mixed})
    hopf = turingrun.analyze(config("quillen/oscillating"), threshold=("B", 4, 6))["amplitude_equations"]["hopf"]
    claims = [
        label("Class", run.summary["linear_class"], "hopf"),
        number("Period of the uniform cycle", float(cycle["period"]), 3.715598, percent=1),
        number("Benjamin-Feir number 1 + c₁c₂", hopf["benjamin_feir"]["one_plus_c1_c2"], -59 / 81, within=1e-5),
        label("Dynamics", run.summary["dynamics"], "irregular", "time-dependent", ("periodic", "irregular")),
    ]
    text = """The structure in Fig. 3 is not a Turing pattern: the activator is the faster diffuser. The uniform cycle
        is unstable to long waves, since 1 + c₁c₂ is negative."""
    return Topic("Fig. 3", text, claims)


def _accepts(dt) -> bool:
    """Whether Euler's scheme takes this step, on a small piece of Fig. 1's grid at its mean parameters."""
    trial = {
        "model": "brusselator",
        "parameters": {"A": 5, "B": 9, "Du": 2, "Dv": 22},
        "domain": {"shape": [16, 16], "size": 16},
        "time": {"end": 10 * dt, "dt": dt},
        "solver": {"backend": "finite_difference", "scheme": "euler"},
    }
    try:
        experiment(f"euler_step_{dt:g}", trial)
    except turingrun.InputError as refusal:
        if "time.dt" not in str(refusal):
            raise
        return False
    return True


def graded_pictures():
    point = theory("brusselator", ("B", 4, 14), A=5, B=9, Du=2, Dv=22)
    claims = [
        number(
            "Turing threshold in β at α = 5", onset(point, "turing")["value"], (1 + 5 / math.sqrt(11)) ** 2, within=1e-6
        ),
        number("Fastest wavenumber at β = 9", point["fastest_wavenumber"], 1.0313109, within=1e-5),
        number("Its growth rate", point["growth_rate"], 1.3501256, within=1e-6),
    ]
    for what, dt, right, said in (
        ("Step 0.045, just below Δx²/D", 0.045, "refused", "accepted"),
        ("Step 0.0114, just above Δx²/4D", 0.0114, "refused", "accepted"),
        ("Step 0.0101, just above the limit with reactions", 0.0101, "refused", "accepted"),
        ("Step 0.0099, just below it", 0.0099, "accepted", "accepted"),
    ):
        claims.append(label(what, "accepted" if _accepts(dt) else "refused", right, said))
    run = study("quillen/graded_brusselator").run()
    for what, place, low, high in (
        ("α = 4, β = 10 (spots)", (300, 100), 0.5, np.inf),
        ("α = 6, β = 8 (holes)", (100, 300), -np.inf, -0.3),
    ):
        patch = run["field"][0][tuple(slice(centre - 20, centre + 20) for centre in place)]
        skewness = np.mean((patch - patch.mean()) ** 3) / patch.std() ** 3
        claims.append(between(f"Fig. 1: skewness of u near {what}", skewness, low, high))
    text = """The notes bound Euler's step by Δx²/D. In two dimensions the checkerboard mode needs Δx²/4D, which is
        0.011364 here, and the reactions lower that to 0.010009. The steps that the figures use are safe."""
    return Topic("Fig. 1 and the step limit", text, claims)


TOPICS = (limit_cycles, oscillating_ring, graded_pictures)
