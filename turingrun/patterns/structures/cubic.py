"""Tests for the sphere packings and networks, which repeat in three directions."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from turingrun.patterns.label import Label
from turingrun.patterns.structures import forms
from turingrun.patterns.structures.crystal import CrystalFit, find_lattice, fit_crystal
from turingrun.patterns.structures.fourier import period_cells
from turingrun.patterns.structures.survey import Survey, margin

MIN_MATCH = 0.7
MIN_BALANCE = 0.5
NECK = 0.17  # halfway from spheres that just touch at the mean level to the 1/3 of cos x + cos y + cos z


@dataclass(frozen=True)
class Rule:
    """How far a field may be from a form and keep its name."""

    pattern: str
    form: forms.Form
    max_strain: float
    max_phase_error: float
    """In degrees. A form with few reflections has few phase invariants, so random phases come near it more easily."""
    min_second_shell: float = 0.0
    """The least amplitude of the second shell against the first, where the first alone is another structure."""
    max_second_shell: float = np.inf


RULES = (
    Rule("schwarz_p", forms.SCHWARZ_P, 0.17, 10),
    Rule("bcc", forms.BCC, 0.17, 10),
    Rule("fcc", forms.FCC, 0.17, 7),
    Rule("single_gyroid", forms.SINGLE_GYROID, 0.25, 10),
    Rule("single_diamond", forms.SINGLE_DIAMOND, 0.2, 7),
    Rule("double_gyroid", forms.DOUBLE_GYROID, 0.25, 20),
    Rule("double_diamond", forms.DOUBLE_DIAMOND, 0.25, 14, min_second_shell=0.2),
    Rule("fddd", forms.FDDD, np.inf, 10, min_second_shell=0.2),
)


def crystal_labels(field: np.ndarray, survey: Survey) -> Iterator[Label]:
    """A verdict on each form whose main reflections are all there. A negative score rejects it."""
    spectrum = survey.spectrum
    for rule in RULES:
        axes = find_lattice(rule.form, spectrum, survey.peaks, rule.max_strain)
        if axes is None:
            continue
        indices = rule.form.reflections.miller @ axes
        fit = fit_crystal(rule.form, spectrum.at(indices), axes, float(rule.form.strain(spectrum.vectors(axes))))
        lengths = spectrum.wavenumbers(indices)
        band = max(1.3 * lengths[rule.form.reflections.shell == 0].max(), 1.02 * lengths.max())
        label = _judge(rule, fit, fit.variance / survey.variance_below(band), fit.variance / survey.variance)
        yield _spheres_or_network(label, _neck(field, survey, fit)) if rule.form is forms.SCHWARZ_P else label


def _judge(rule: Rule, fit: CrystalFit, match: float, explained: float) -> Label:
    evidence = {"match": match, "explained": explained, "balance": fit.balance}
    evidence |= {"phase_error": fit.phase_error, "strain": fit.strain}
    margins = [
        margin(match, MIN_MATCH, 0.95),
        margin(fit.balance, MIN_BALANCE, 0.9),
        margin(fit.phase_error, rule.max_phase_error, 1),
    ]
    if np.isfinite(rule.max_strain):
        margins.append(margin(fit.strain, rule.max_strain, 0.03))
    if len(fit.amplitudes) > 1:
        evidence["second_shell"] = float(abs(fit.amplitudes[1] / fit.amplitudes[0]))
    if rule.min_second_shell:
        margins.append(margin(evidence["second_shell"], rule.min_second_shell, 2 * rule.min_second_shell))
    return Label(rule.pattern, min(margins), evidence)


def _spheres_or_network(label: Label, neck: float) -> Label:
    """Simple cubic spheres and the P surface have the same symmetry, and differ in whether the domains join."""
    pattern, ideal = ("schwarz_p", 0.3) if neck > NECK else ("simple_cubic", 0.0)
    return Label(pattern, min(label.score, margin(neck, NECK, ideal)), {**label.evidence, "neck": neck})


def _neck(field: np.ndarray, survey: Survey, fit: CrystalFit) -> float:
    """The height above the mean halfway between neighbouring sites, over that at the sites, in the thinner phase."""
    from scipy import ndimage

    grid = survey.spectrum.grid
    cells, mean = period_cells(grid), field.mean(dtype=np.float64)
    lattice = 2 * np.pi * np.array(list(itertools.product(range(3), repeat=3)))

    def height(points: np.ndarray) -> float:
        angles = ((points[:, None] + lattice).reshape(-1, 3) - fit.origin) @ np.linalg.inv(fit.axes).T
        places = (angles / (2 * np.pi) * cells - np.where(grid.periodic, 0, 0.5)) % cells
        places = np.where(grid.periodic, places, np.clip(np.minimum(places, cells - 1 - places), 0, None))
        return float(ndimage.map_coordinates(field, places.T, np.float64, order=1, mode="grid-wrap").mean() - mean)

    sites = (np.zeros((1, 3)), np.full((1, 3), np.pi))
    heights = [(height(site), height(site + np.pi * np.eye(3))) for site in sites]
    centre, between = max(heights, key=lambda pair: abs(pair[0]))
    return between / centre if centre else 0.0
