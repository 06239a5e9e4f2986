"""Examples from other tools' manuals, and textbook thresholds."""

import math

import turingrun
from tests.validation.claims import Topic, label, number
from tests.validation.studies import experiment, onset, theory

TITLE = "Other tools' examples"


def pde2path():
    analysis = theory("brusselator", ("B", 2, 4.9), A=2, B=3.62, Du=1, Dv="(2/0.9)^2")
    turing = analysis["amplitude_equations"]["turing"]
    claims = [
        number(what, ours, float(said), within=1e-6, published=said)
        for what, ours, said in (
            ("Linear coefficient, per unit of B − B_c", turing["threshold"]["growth_rate_slope"], "0.659957"),
            ("Quadratic coefficient", turing["coefficients"]["quadratic"], "0.125392"),
            ("Cubic coefficient", -turing["coefficients"]["g"], "-0.945006"),
        )
    ]
    text = "A = 2, Du = 1 and Dv = (2/0.9)², with u = A + (W exp(ikx) + c.c.)."
    return Topic("pde2path: amplitude equations of the Brusselator", text, claims)


def visualpde():
    schnakenberg = {
        "model": "schnakenberg",
        "parameters": {"a": 0.01, "b": 2, "Du": 1},
        "sweep": {"Dv": [30, 100]},
        "domain": {"shape": [128, 128], "size": 100},
        "time": {"end": 500},
    }
    results, lines = experiment("schnakenberg", schnakenberg), ("stripes", "labyrinth")
    claims = [
        label("Dv = 100", results.run(Dv=100).summary["pattern"], "spots", "spots"),
        label("Dv = 30", results.run(Dv=30).summary["pattern"], lines, "stripes", lines),
    ]
    return Topic("VisualPDE: Schnakenberg", "a = 0.01, b = 2 and Du = 1, in a box of side 100.", claims)


def thresholds():
    line = {"model": "brusselator", "parameters": {"A": 2, "B": 3, "Du": 1}, "sweep": {"Dv": [7, 8]}}
    either_side = experiment("either_side", line | {"domain": {"shape": [128], "size": 70}, "time": {"end": 1500}})
    turing = onset(theory("brusselator", ("Dv", 1, 20), A=2, B=3, Du=1), "turing")
    reactions = {"u": "u - u^3 - v", "v": "0.2*(u - a*v - 0.5*w + 0.1)", "w": "u - w"}
    three = {"reactions": reactions, "diffusion": {"u": 0.005, "v": 0, "w": 1}}
    wave = onset(theory(three, ("a", 0.3, 0.6), a=0.5), "wave")
    crossed = {
        "reactions": {"u": "a - u + u^2*v", "v": "b - u^2*v"},
        "diffusion": {"u": {"u": 0.0049, "v": 0.5}, "v": {"u": -0.001, "v": 1}},
    }
    cross = onset(theory(crossed, ("a", 0.6, 0.9), a=0.75, b=0.5), "turing")
    claims = [
        number("Brusselator, A = 2, B = 3: Turing threshold in Dv", turing["value"], 4 + 2 * math.sqrt(3), within=1e-6),
        label("Its pattern on a line at Dv = 7", either_side.run(Dv=7).summary["pattern"], "uniform"),
        label("At Dv = 8", either_side.run(Dv=8).summary["pattern"], "stripes"),
        number("Three species: wave threshold in a", wave["value"], 0.4497, within=1e-4),
        number("Its wavenumber", wave["wavenumber"], 1.546, within=1e-3),
        number("Its frequency", theory(three, a=wave["value"])["frequency"], 0.4026, within=1e-4),
        number("Cross-diffusion: Turing threshold in a", cross["value"], 0.7591863, within=1e-6),
        number("Its wavenumber", cross["wavenumber"], 4.13949, within=1e-5),
    ]
    text = """The three species obey u′ = 0.005 ∇²u + u − u³ − v, v′ = 0.2 (u − av − w/2 + 0.1) and w′ = ∇²w + u − w.
        The cross-diffusing system is Schnakenberg's with b = 0.5 and the diffusion matrix [[0.0049, 0.5], [−0.001,
        1]]."""
    return Topic("Thresholds", text, claims)


def tubular_reactor():
    reactor = {
        "model": "brusselator",
        "parameters": {"A": 2, "B": 5.45, "Du": 0.008, "Dv": 0.004, "length": 0.6},
        "domain": {"shape": [64], "size": "length", "boundary": "fixed"},
        "time": {"end": 400},
    }
    shortest = onset(turingrun.analyze(reactor, threshold=("length", 0.3, 1)), "hopf", "grid_thresholds")["value"]
    results = experiment("tubular_reactor", reactor | {"sweep": {"length": [0.45, 0.6]}})
    claims = [
        number("Shortest length that oscillates", shortest, math.pi * math.sqrt(0.012 / 0.45), percent=0.02),
        label("Dynamics at length 0.45", results.run(length=0.45).summary["dynamics"], "steady"),
        label("Dynamics at length 0.6", results.run(length=0.6).summary["dynamics"], "periodic"),
    ]
    text = """A = 2, B = 5.45, Du = 0.008 and Dv = 0.004, with both ends held at the steady state. The longest mode
        grows above the length π √((Du + Dv) / (B − 1 − A²))."""
    return Topic("A Brusselator between fixed ends", text, claims)


TOPICS = (pde2path, visualpde, thresholds, tubular_reactor)
