"""Ayodele, Varnik and Raabe (2011): a lattice Boltzmann study of decay and of the Gray-Scott model."""

import numpy as np

from tests.validation.claims import Topic, between, label, number
from tests.validation.gao import MODEL, band, hopf_tau, turing_eps2
from tests.validation.studies import config, experiment, onset, study, theory

TITLE = "Ayodele et al. (2011)"


def _error_at(run, step):
    return 100 * float(np.interp(step, run["series_time"], run["error"]))


def error_study():
    source, sweep = study("ayodele/point_source"), study("ayodele/error_study")
    decaying = source.run(kappa=0.01)
    least = 100 * np.nanmin(decaying["error"][1:])
    claims = [
        number(f"Error at κ = 0.01, step {step} (%)", _error_at(decaying, step), right, within=0.05)
        for step, right in ((100, 5.2), (200, 1.8), (500, 1.6), (1000, 3.6))
    ]
    claims += [
        between("Least error at κ = 0.01, over all steps (%)", least, 1.05, 1.07, "below 1", least < 1),
        number("Error at κ = 0, step 1000 (%)", _error_at(source.run(kappa=0), 1000), 0.76, within=0.01),
    ]
    for kappa, step, right, said in (0.01, 300, 0.555, ""), (0.01, 1000, 0.536, "0.536"), (0.033, 80, 0.595, "0.59"):
        errors = sweep["error"][list(sweep["kappa"]).index(kappa), list(sweep["time_end"]).index(step)]
        best = sweep["relaxation"][errors.argmin()]
        claims.append(
            number(f"Best relaxation time at κ = {kappa}, step {step}", best, right, within=0.006, published=said)
        )
    text = """The error is eq. 13, for a point source with relaxation time 0.56. It comes close to the stated 1% and
        never gets below it: early on the source is too narrow for the lattice, and later the first-order decay term
        drifts by κ²t/2. The best relaxation times are reproduced, but only at particular times, which the paper does
        not give. The references are from a plain D2Q9 solver."""
    return Topic("The error study", text, claims)


def uniform_relaxation():
    results, claims = study("ayodele/relaxation"), []
    for eta in results["eta"]:
        run = results.run(eta=eta)
        a, b = run["mean"][0]
        decay = np.exp(-run["series_time"])
        error = 100 * np.abs(run["excess"] / ((eta * a + b - eta) * decay) - 1).max()
        claims.append(between(f"η = {eta:g}: largest relative error (%)", error, 0, 0.2, "below 0.2"))
    printed = run["excess"][0] / (eta * a - b - eta)
    claims.append(
        number(
            f"η = {eta:g}: ratio to eq. 30 as printed", printed, 1.75 / (1.75 - 2 * b), percent=0.2, published="1.00"
        )
    )
    text = """At τ = 1, ηA + B − η decays as exp(−t). Eq. 30 prints its starting value as ηA − B − η, which is a slip of
        sign: it fails already at t = 0. The errors are against the corrected form."""
    return Topic("Eq. 30", text, claims)


def turing_space():
    eta, tau = 2.0139, 2.733
    found = onset(theory(MODEL, ("eps2", 1, 10), eta=eta, tau=2, eps2=4), "turing")["value"]
    beyond = theory(MODEL, eta=eta, tau=2, eps2=30)["linear_class"]
    run = study("ayodele/turing").run(eta=eta, tau=tau)
    point, (low, high) = run.summary, band(eta, 2 * tau)
    radius = point["wavenumber"] * run.attrs["size"][0] / (2 * np.pi)
    claims = [
        number(
            "Eq. 42: least ε² at η = 2.0139", found, turing_eps2(eta), within=1e-6, published=f"{hopf_tau(eta):.3f}"
        ),
        label("Eq. 42: class at τ = 2, ε² = 30, above its upper bound", beyond, "turing", "stable"),
        label(
            "Fig. 8: class", point["linear_class"], "turing_hopf", "Turing or Hopf", ("turing", "hopf", "turing_hopf")
        ),
        number("Fig. 8: `band_min`", point["band_min"], low, within=1e-6),
        number("Fig. 8: `band_max`", point["band_max"], high, within=1e-6),
        between("Fig. 8: wavenumber of the pattern", point["wavenumber"], low, high, "in the band"),
        number("Fig. 8: radius of the excited ring, in waves per box", radius, 5, within=0.3, published="5.0"),
        label("Fig. 8: pattern", point["pattern"], "mixed", "stripes"),
    ]
    text = """Eq. 42 takes ε² > ηB⁻ for the Turing condition. That only puts the minimum of det M at a positive q²; the
        minimum must also be negative, which takes about twice the ε², and there is no upper bound. The band of eq. 41
        is right. The paper omits the feed rate per step, and 3.2e-4 gives its ring of modes, (1, 5) and (3, 4). From
        noise the stripes are short and mixed with holes; the paper starts from cosines."""
    return Topic("The Turing space and Fig. 8", text, claims)


def spots_and_scaling():
    spots, scaling = study("ayodele/spots"), study("ayodele/scaling")
    printed = spots.run(seed_B=0.25)
    rescaled = experiment("ayodele_spots", config("ayodele/spots"), {"n": 200, "seed_B": 1.58}).run()
    counts = dict(zip(rescaled["time"].round(), rescaled["snapshot_spot_count"], strict=True))
    claims = [
        label("From the printed seed, B = 0.25", printed.summary["pattern"], "uniform", "spots"),
        label("From B = 1.58", rescaled.summary["pattern"], "spots", "spots"),
        *(
            number(f"Spots after {time / 5e-4:,.0f} of the paper's steps", counts[time], right, percent=15)
            for time, right in ((10, 4), (25, 8), (50, 16), (150, 48))
        ),
    ]
    waves = scaling["wavenumber"] * scaling["n"] / (2 * np.pi)
    *smaller, largest = (f"{n:g}" for n in scaling["n"])
    what = f"Fig. 13: waves per box at n = {', '.join(smaller)}, over those at {largest}"
    claims.append(between(what, waves[:-1] / waves[-1], 0.97, 1.03, "1"))
    text = """The seed of Fig. 10 dies as printed. It replicates if its 0.25 is the concentration before rescaling,
        which is 0.25 ητ = 1.58 after it. The reference counts are from one run of a plain D2Q9 solver on 200² cells.
        Scaling both diffusion coefficients with the square of the box keeps the pattern, as the paper says."""
    return Topic("Replicating spots, and scaling", text, claims)


TOPICS = (error_study, uniform_relaxation, turing_space, spots_and_scaling)
