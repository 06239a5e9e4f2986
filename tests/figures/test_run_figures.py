"""What figures draw of simulations, and the command that writes them."""

import numpy as np
import pytest
from PIL import Image

from tests.figures.drawn import drawn, legend, lines, overlapping_texts, swept
from tests.figures.made_up import results_of, stopped
from tests.support import LINE
from turingrun.errors import InputError
from turingrun.figures import palette
from turingrun.figures.kinds import KINDS

ANSWERS = {"A": 2, "B": 3, "Du": 1, "Dv": 10}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("runs")


@pytest.fixture(scope="module")
def line(folder):
    """A negative size is skipped, and a large kick sets off a burst that the step cannot follow."""
    return swept(
        folder,
        "line",
        parameters={**ANSWERS, "L": 22, "kick": 0},
        sweep={"B": [2, 3.5], "points": [{"L": 22, "kick": 0}, {"L": -1, "kick": 0}, {"L": 22, "kick": 90}]},
        replicates=2,
        domain={"shape": [32], "size": "L"},
        initial={"values": {"v": "v_steady + kick"}, "noise": 0.01},
        time={"end": 40, "dt": 0.005, "snapshots": 5},
    )


@pytest.fixture(scope="module")
def sheet(folder):
    """Stripes across x, which die at B = 2, in a box that is not square."""
    return swept(
        folder,
        "sheet",
        parameters=ANSWERS,
        sweep={"B": [2, 3, 3.2], "Dv": [10, 12]},
        domain={"shape": [24, 12], "size": 16},
        initial={"values": {"u": "u_steady + 0.1*cos(4*pi*x/Lx)"}},
        time={"end": 30, "snapshots": 4},
    )


def test_an_atlas_puts_each_field_at_its_point_with_x_across(sheet):
    figure = drawn(sheet)
    for image in figure.axes[0].images:
        left, right, bottom, top = image.get_extent()
        run = sheet.run(B=sheet["B"][round((left + right) / 2)], Dv=sheet["Dv"][round((bottom + top) / 2)])
        assert np.array_equal(image.get_array(), run["field"][0].T)
        assert right - left == pytest.approx(2 * (top - bottom))
    assert [text.get_text() for text in figure.axes[0].texts] == sheet["pattern"].ravel().tolist()
    assert {"uniform", "stripes", "Turing"} <= set(legend(figure))
    assert not overlapping_texts(figure)


def test_leftover_noise_is_not_stretched_into_a_pattern(sheet):
    faded, formed = (axes.images[0] for axes in drawn(sheet, "field", "Dv=10", "B=2,3").axes)
    assert 0 < np.ptp(faded.norm(faded.get_array())) <= 0.021
    assert np.ptp(formed.norm(formed.get_array())) == 1


def test_snapshots_share_one_colour_scale(sheet):
    figure, stored = drawn(sheet, "snapshots", "B=3", "Dv=10", species=("v",)), sheet.run(B=3, Dv=10)["snapshots"][:, 1]
    assert [axes.images[0].get_clim() for axes in figure.axes] == [(stored.min(), stored.max())] * 4


def test_a_line_lies_where_it_is_asked_to(sheet):
    run, at = sheet.run(B=3, Dv=10), ("B=3", "Dv=10", "x=3.1")
    profile = drawn(sheet, "profile", *at, "time=11", x="y", species=("v",)).axes[0]
    assert np.array_equal(lines(profile), np.column_stack([run["y"], run["snapshots"][1, 1, 4]]))
    mesh = drawn(sheet, "spacetime", "B=3", "Dv=10").axes[0].collections[0]
    assert np.array_equal(mesh.get_array(), run["snapshots"][:, 0, :, 5])


def test_nullclines_are_where_the_reactions_vanish(sheet):
    axes = drawn(sheet, "portrait", "B=3", "Dv=10").axes[0]
    (u, v), (u2, v2) = (curve.get_paths()[0].vertices.T for curve in axes.collections[-2:])
    assert v == pytest.approx((4 * u - 2) / u**2, abs=1e-3)
    assert v2 == pytest.approx(3 / u2, abs=1e-3)


@pytest.mark.parametrize("kind", ["run", "spectrum", "bifurcation"])
def test_no_texts_overlap(sheet, kind):
    assert not overlapping_texts(drawn(sheet, kind, "Dv=10", *["B=3"] * (kind == "run")))


def test_occurrence_is_the_share_of_all_runs(line):
    figure = drawn(line, "curve", "B=3.5", x="kick", y=("status",))
    assert legend(figure) == ["status", "ok", "diverged", "skipped"]
    assert [bar.get_height() for bar in figure.axes[0].patches] == [0.5, 0, 0, 1, 0.5, 0]


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"movie", "eigenvalues", "dispersion", "growth"}))
def test_runs_without_a_result_are_marked(line, kind):
    figure = drawn(line, kind, "point=1,2", *["B=3.5"] * (kind not in ("phase", "curve", "bifurcation")))
    texts = [text.get_text() for axes in figure.axes for text in (*axes.texts, axes.title)]
    shown = " ".join([*legend(figure), *texts])
    assert "diverged" in shown and "skipped" in shown


def test_a_sweep_whose_runs_all_failed_or_are_missing_still_has_its_diagram(folder):
    config = {**LINE, "sweep": {"B": [2, 3], "Dv": [5, 20]}}
    results = results_of(folder / "lost.h5", config, lambda row: stopped("failed", "no memory") if row else None)
    for kind in (None, "phase"):
        assert {"failed", "missing", "Turing"} <= set(legend(drawn(results, kind)))
    assert "failed" in legend(drawn(results, "bifurcation", "Dv=20"))
    assert "failed" in legend(drawn(results, "curve"))


def test_a_limit_cycle_is_drawn_closed_around_its_unstable_state(folder):
    results = swept(folder, "ode", parameters={"A": 1, "B": 2.5}, domain={"shape": []}, time={"end": 150})
    figure = drawn(results)
    u, v = lines(figure.axes[0], color=palette.colour("periodic")).T
    turns = np.ptp(np.unwrap(np.arctan2(v - 2.5, u - 1))) / (2 * np.pi)
    assert 1 <= turns < 1.3 and "unstable spiral" in legend(figure)
    with pytest.raises(InputError, match="portrait"):
        drawn(results, "field")


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")])
def test_the_command_writes_each_format_into_a_new_folder(cli, here, sheet, name, start):
    finished = cli(
        "plot", sheet.path, "field", "--at", "B=3", "--at", "Dv=10", "--title", r"$\oops$", "-o", f"new/{name}"
    )
    assert finished.status == 0 and (here / "new" / name).read_bytes().startswith(start)
    assert [path.name for path in (here / "new").iterdir()] == [name]


def test_a_gif_has_a_frame_for_each_snapshot(cli, sheet):
    assert cli("plot", sheet.path, "--at", "B=3", "--at", "Dv=10", "-o", "a.gif").status == 0
    with Image.open("a.gif") as film:
        assert film.n_frames == 4


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["atlass", "-o", "a.png"], "did you mean atlas"),
        (["-o", "a.jpg"], ".png or .pdf or .svg"),
        (["movie", "-o", "a.png"], ".gif"),
        (["movie", "-o", "a.gif"], "--at B=2"),
        (["--at", "B", "-o", "a.png"], "NAME=VALUE"),
        (["--log", "z", "-o", "a.png"], "choose from x, y"),
        (["field", "--species", "w", "-o", "a.png"], "no such species"),
        (["profile", "--at", "y=99", "-o", "a.png"], "from 0 to 8"),
        (["curve", "--x", "time", "--y", "period", "-o", "a.png"], "no such time series"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, here, sheet, arguments, cure):
    finished = cli("plot", sheet.path, *arguments)
    assert (finished.status, list(here.iterdir())) == (2, []) and cure in finished.err


def test_a_truncated_file_is_refused(cli, here, sheet):
    (here / "cut.h5").write_bytes(sheet.path.read_bytes()[:3000])
    finished = cli("plot", "cut.h5")
    assert finished.status == 2 and "cut.h5" in finished.err
