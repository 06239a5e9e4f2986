import h5py
import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOHDF import vtkHDFReader

from tests.figures.made_up import END, results_of, run, stopped
from turingrun.errors import InputError
from turingrun.figures.vtkhdf import export_runs

ONE = {"model": "schnakenberg"}
SWEEP = {**ONE, "sweep": {"a": [0.1, 0.2], "Dv": [20, "400/10"]}}


def read_back(path):
    """The time and the image of each step, as VTK sees them."""
    reader = vtkHDFReader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    for step in range(reader.GetNumberOfSteps()):
        reader.SetStep(step)
        reader.Update()
        yield reader.GetTimeValue(), reader.GetOutput()


def values(image, name):
    return vtk_to_numpy(image.GetPointData().GetArray(name))


def place_code(x, y=0, z=0):
    return x + 100 * y + 10_000 * z


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    def record_at(row):
        return stopped("skipped", "no") if row == 3 else run(np.full((2, 4, 3), float(row)))

    return results_of(tmp_path_factory.mktemp("export") / "study.h5", SWEEP, record_at)


@pytest.mark.parametrize("times", [(), (0, 4), (0, 4, END)])
@pytest.mark.parametrize("shape", [(5, 6, 7), (5, 6), (5,), (5, 1, 7), (1, 6)])
def test_vtk_finds_each_value_at_its_cell_centre_and_time(tmp_path, shape, times):
    size = [2.0, 3.0, 14.0][: len(shape)]
    centres = [(np.arange(n) + 0.5) * length / n for n, length in zip(shape, size, strict=True)]
    field = place_code(*np.meshgrid(*centres, indexing="ij"))
    results = results_of(tmp_path / "a.h5", ONE, lambda row: run(np.array([field, -field]), size=size, times=times))
    (path,) = export_runs(results)
    seen = []
    for time, image in read_back(path):
        seen.append(time if times else vtk_to_numpy(image.GetFieldData().GetArray("TimeValue")).item())
        assert image.GetDimensions() == (*shape, 1, 1)[:3]
        expected = np.array([place_code(*image.GetPoint(i)) for i in range(image.GetNumberOfPoints())])
        assert values(image, "u") == pytest.approx(expected + seen[-1] - END)
        assert values(image, "v") == pytest.approx(-expected + seen[-1] - END)
    assert seen == sorted({*times, END})


def test_a_mask_hides_what_is_outside_whatever_the_species_are_called(tmp_path):
    field = np.ones((3, 5, 6, 7), dtype=np.float32)
    field[:, 0, :, 2:] = np.nan
    results = results_of(tmp_path / "a.h5", ONE, lambda row: run(field, species=("mask", "φ", "Steps"), times=[0]))
    for _, image in read_back(export_runs(results)[0]):
        inside = [image.GetPoint(i)[0] > 1 or image.GetPoint(i)[2] < 2 for i in range(210)]
        assert [bool(image.IsPointVisible(i)) for i in range(210)] == inside
        assert values(image, "mask_").astype(bool).tolist() == inside
        for name in ("mask", "φ", "Steps"):
            assert values(image, name).dtype == np.float32
            assert np.isfinite(values(image, name)).tolist() == inside


def test_by_default_every_simulated_run_goes_to_a_folder_beside_the_results(sweep, cli):
    finished = cli("export", sweep.path)
    paths = sorted((sweep.path.parent / "study_vtk").iterdir())
    assert [path.name.rsplit("_", 1)[0] for path in paths] == ["a=0.1_Dv=20", "a=0.1_Dv=400_10", "a=0.2_Dv=20"]
    assert [values(image, "u")[0] for path in paths for _, image in read_back(path)] == [0, 1, 2]
    assert finished.status == 0 and "1 skipped" in finished.err


def test_at_chooses_runs_and_a_repeated_name_allows_both_values(sweep, tmp_path):
    for _ in range(2):  # an earlier export may be replaced
        (path,) = export_runs(sweep, tmp_path / "one.vtkhdf", ["a=0.2", "Dv=20"])
    assert [values(image, "u")[0] for _, image in read_back(path)] == [2]
    assert len(export_runs(sweep, tmp_path / "two", ["a=0.1", "a=0.2", "Dv=20"])) == 2


@pytest.mark.parametrize(
    ("output", "choices", "message"),
    [
        ("one.vtkhdf", ["Dv=20"], "holds one run, not 2.*--at a=0.1$"),
        ("one.vti", [], "ends in .vtkhdf"),
        ("out", ["a"], "NAME=VALUE"),
        ("out", ["a=7"], "nearest values are 0.2, 0.1"),
        ("out", ["dv=20"], "did you mean Dv"),
        ("out", ["a=0.2", "Dv=400/10"], r"none of these runs has a field \(1 skipped\)"),
    ],
)
def test_a_bad_choice_is_refused_before_anything_is_written(sweep, tmp_path, output, choices, message):
    with pytest.raises(InputError, match=message):
        export_runs(sweep, tmp_path / output, choices)
    assert not list(tmp_path.iterdir())


def test_a_results_file_is_not_overwritten_whatever_its_name(tmp_path):
    results = results_of(tmp_path / "a.hdf", ONE, lambda row: run(np.ones((2, 4))))
    with pytest.raises(InputError, match="will not be overwritten"):
        export_runs(results, results.path)
    with h5py.File(results.path) as file:
        assert "runs" in file


def test_well_mixed_runs_have_nothing_to_export(tmp_path):
    with pytest.raises(InputError, match="no field in space"):
        export_runs(results_of(tmp_path / "a.h5", ONE, lambda row: run(np.ones(2))))
    assert not (tmp_path / "a_vtk").exists()
