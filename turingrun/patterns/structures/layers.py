"""Tests for lamellae, whole or perforated."""

import numpy as np

from turingrun.patterns.label import Label
from turingrun.patterns.structures.fourier import cell_angles
from turingrun.patterns.structures.survey import BAND, Survey, margin
from turingrun.patterns.structures.topology import euler_characteristic

MIN_ALIGNMENT = 0.8
MAX_DEFECTS = 0.05  # holes or necks per cubic wavelength


def lamellae_label(survey: Survey) -> Label:
    """Layers, flat or wavy: the wave vectors lie near one line, and the layers have next to no holes or necks."""
    score = margin(survey.orientation[0][0], MIN_ALIGNMENT, 0.98)
    if score < 0:
        return Label("lamellae", score)
    defects = abs(euler_characteristic(survey.smooth > 0, survey.spectrum.grid.periodic)) / survey.wavelengths_cubed
    return Label("lamellae", min(score, margin(defects, MAX_DEFECTS, 0)), {"defect_density": defects})


def perforated_label(survey: Survey) -> Label:
    """Flat layers of one phase with a lattice of holes, between unbroken layers of the other."""
    spectrum, normal = survey.spectrum, survey.peaks[0]
    wave = spectrum.at(normal)
    share = 2 * float(abs(wave)) ** 2 / survey.variance_below(BAND * survey.wavenumber)
    score = margin(share, 0.25, 0.5)
    if score < 0:
        return Label("perforated_lamellae", score)
    x, y, z = (
        np.float32(index) * angle.astype(np.float32)
        for index, angle in zip(normal, cell_angles(spectrum.grid), strict=True)
    )
    profile = np.cos(x + y + (z + np.float32(np.angle(wave))))
    high = survey.smooth > 0
    crest, trough = profile > 0.9 * profile.max(), profile < 0.9 * profile.min()
    (bridges, _), (holes, sign) = sorted([(float(np.mean(~high[crest])), True), (float(np.mean(high[trough])), False)])
    density = -euler_characteristic(high == sign, spectrum.grid.periodic) / survey.wavelengths_cubed
    score = min(score, margin(bridges, 0.02, 0), margin(holes, 0.01, 0.08), margin(density, MAX_DEFECTS, 0.25))
    return Label(
        "perforated_lamellae",
        score,
        {"layer_share": share, "hole_area": holes, "bridge_area": bridges, "hole_density": density},
    )
