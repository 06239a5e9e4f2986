"""What figures draw of theory, against the closed forms of the Brusselator and the Gray-Scott model."""

import numpy as np
import pytest

from tests.figures.drawn import drawn, legend, lines, theory
from turingrun.errors import InputError
from turingrun.figures import palette
from turingrun.figures.kinds import choose
from turingrun.figures.plane import CURVES
from turingrun.figures.request import Request, conditions

BRUSSELATOR = {"model": "brusselator", "parameters": {"A": 2, "B": 3, "Du": 1, "Dv": 9}}


def threshold(figure, kind):
    vertices = lines(figure.axes[0], color=CURVES[kind][1]["color"])
    assert len(vertices) > 20
    return vertices.T


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("theory")


@pytest.fixture(scope="module")
def plane(folder):
    return theory(folder, "plane", **BRUSSELATOR, sweep={"A": [1, 2, 3], "B": [1.5, 2.5, 3, 7]})


@pytest.fixture(scope="module")
def gray_scott(folder):
    return theory(folder, "gs", model="gray_scott", sweep={"k": [0.04, 0.06, 0.07], "F": [0.01, 0.12]})


def test_turing_and_hopf_curves_are_exact_between_the_points_of_a_coarse_sweep(plane):
    figure = drawn(plane)
    a, b = threshold(figure, "turing")
    assert b == pytest.approx((1 + a / 3) ** 2, abs=1e-3)
    assert (a.min(), a.max()) == pytest.approx((1, 3))
    a, b = threshold(figure, "hopf")
    assert b == pytest.approx(1 + a**2, abs=1e-3)
    assert "fold" not in legend(figure)


def test_curves_follow_swapped_and_logarithmic_axes(plane):
    figure = drawn(plane, "phase", x="B", log=frozenset("xy"))
    b, a = threshold(figure, "hopf")
    assert b == pytest.approx(1 + a**2, rel=1e-3)
    assert figure.axes[0].get_xscale() == "log"


def test_the_jump_to_another_state_is_a_fold_and_no_other_threshold(gray_scott):
    figure = drawn(gray_scott)
    k, f = threshold(figure, "fold")
    assert k == pytest.approx(np.sqrt(f) / 2 - f, abs=1e-5)
    k, f = threshold(figure, "hopf")
    assert f == pytest.approx((np.sqrt(k) - 2 * k - np.sqrt((2 * k - np.sqrt(k)) ** 2 - 4 * k**2)) / 2, abs=1e-4)


def test_no_theory_is_drawn_between_texts_or_behind_a_projection(folder):
    texts = theory(folder, "texts", **BRUSSELATOR, sweep={"B": [2, 3], "domain.boundary": ["periodic", "no_flux"]})
    box = {"A": [1, 3], "B": [1, 6], "Dv": [5, 20]}
    sobol = theory(folder, "sobol", **BRUSSELATOR, sweep={"points": {"sobol": 16, "box": box}})
    assert legend(drawn(texts)) == ["linear class", "stable", "Turing"]
    assert "threshold" not in legend(figure := drawn(sobol))
    assert len(lines(figure.axes[0])) == 16


def test_a_bifurcation_diagram_has_every_state_and_closes_its_folds(gray_scott):
    axes = drawn(gray_scott, "bifurcation", "k=0.06", y=("mean_value",)).axes[0]
    f, v = lines(axes).T
    assert v * ((f + 0.06) * (v**2 + f) - f * v) == pytest.approx(0, abs=1e-12)
    assert (f[v > 0].min(), f[v > 0].max()) == pytest.approx((0.04, 0.09), abs=1e-6)
    f, v = lines(axes, linestyle="-").T
    assert (v == 0).any() and (v[v > 0] ** 2 > f[v > 0]).all()  # saddles have v^2 < F


def test_stripes_branch_off_at_the_onset_as_a_square_root(folder):
    config = {**BRUSSELATOR, "threshold": {"B": [2, 4]}, "domain": {"shape": [32]}}
    axes = drawn(theory(folder, "onset", **config, sweep={"B": [2.7, 2.9]}), "bifurcation", y=("amplitude",)).axes[0]
    b, amplitude = lines(axes, color=palette.colour("stripes"), linestyle="-").T
    assert b.min() == pytest.approx(25 / 9, abs=1e-5)
    assert amplitude**2 == pytest.approx(amplitude[-1] ** 2 * (b - 25 / 9) / (2.9 - 25 / 9), abs=1e-6)


def test_eigenvalues_solve_the_characteristic_equation(plane):
    real, imaginary = drawn(plane, "eigenvalues", "A=2").axes
    b, heights = lines(imaginary, color=palette.INK).T
    assert heights**2 == pytest.approx(4 - (b - 5) ** 2 / 4)
    b, heights = lines(real, color=palette.INK).T
    assert heights == pytest.approx((b - 5) / 2)


def test_the_determinant_is_a_parabola_in_the_squared_wavenumber(plane):
    figure = drawn(plane, "dispersion", "A=2", "B=2.5,3", "wavenumber=0:2", y=("determinant",))
    for b, colour in zip((2.5, 3), palette.SERIES, strict=False):
        q, determinant = lines(figure.axes[0], color=colour).T
        assert determinant == pytest.approx(9 * q**2 - (9 * (b - 1) - 4) * q + 4)
        assert q.max() == pytest.approx(4)
    assert legend(figure) == ["$B$ = 2.5", "$B$ = 3"]


def test_the_neutral_curve_of_the_growth_map_has_a_zero_determinant(plane):
    axes = drawn(plane, "growth", "A=2", "B=:3").axes[0]
    b, k = axes.collections[1].get_paths()[0].vertices.T
    assert b == pytest.approx((9 * k**4 + 13 * k**2 + 4) / (9 * k**2), abs=2e-3)


def test_a_power_law_gets_its_slope(plane):
    figure = drawn(plane, "curve", "B=3", y=("v_steady",), log=frozenset("xy"))
    assert legend(figure) == ["slope −1.00"]


def test_many_axes_are_sliced_and_the_title_says_where(folder):
    sweep = {"A": np.arange(1, 7).tolist(), "B": np.arange(1, 7).tolist(), "Dv": [5, 6, 7, 8], "Du": [1, 2, 3, 4]}
    results = theory(folder, "many", **BRUSSELATOR, sweep=sweep)
    kind, selection, title = choose(results, None, Request())
    assert (kind, len(selection), title) == ("phase", 144, "$D_u$ = 1")


@pytest.mark.parametrize(
    ("at", "kind"), [((), "phase"), (("A=2",), "bifurcation"), (("A=2", "B=3"), "dispersion"), (("A=1:2",), "phase")]
)
def test_the_usual_kind_follows_what_is_left_to_vary(plane, at, kind):
    assert choose(plane, None, Request(conditions(at)))[0] == kind


@pytest.mark.parametrize(
    ("kind", "at", "options", "cure"),
    [
        ("field", (), {}, "theory alone"),
        ("atlas", (), {}, "theory alone"),
        ("phase", ("A=2",), {}, "two axes"),
        ("phase", ("A=2.1",), {}, "nearest values are 2"),
        ("phase", ("A=5:6",), {}, "no run with A = 5:6"),
        ("phase", ("A=3:1",), {}, "LOW < HIGH"),
        ("phase", (), {"color": "growthrate"}, "did you mean growth_rate"),
        ("phase", (), {"x": "A", "y": ("A",)}, "two different axes"),
        ("phase", (), {"species": ("u",)}, "no use for --species"),
        ("curve", ("B=1.5", "A=2:3"), {"log": frozenset("y")}, "no positive value"),
        ("dispersion", (), {"y": ("det",)}, "determinant"),
        ("growth", ("A=2", "B=3"), {}, "several numbers"),
    ],
)
def test_a_request_that_does_not_fit_names_its_cure(plane, kind, at, options, cure):
    with pytest.raises(InputError, match=cure):
        drawn(plane, kind, *at, **options)
