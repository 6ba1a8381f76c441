import shutil

import pytest
import xarray as xr

import spectrakit as sk
from spectrakit.batch.notebook.lab import lay_out
from spectrakit.batch.notebook.opening import template_path
from spectrakit.io.files.parameters import write_parameters
from support import SAMPLES, command, own_notebook

PLATES = SAMPLES / "jardim-1975"


@pytest.mark.slow
def test_saved_parameters_replay_through_run_and_papermill(plate, tmp_path):
    peaks = tmp_path / "l'été {1}.csv"
    plate("F", "lines").rename(columns={"position_mm": "Weg"}).to_csv(peaks, sep=";", decimal=",")
    options = {"peaks": {"columns": {"position": "Weg"}}}
    explored = sk.MassCalibration(peaks, plate("F", "references"), smoothing=1e-7, read_options=options)
    write_parameters(tmp_path / "parameters.yaml", explored.toggle_reference(5).to_parameters(tmp_path))

    ran = command("run", "calibration", "-f", "parameters.yaml", "-o", "out {x}", cwd=tmp_path)
    assert (ran.returncode, ran.stderr) == (0, "")
    assert explored.headline() in ran.stdout
    written = {path.name for path in (tmp_path / "out {x}").iterdir()}
    assert written >= {
        "result.nc",
        "report.ipynb",
        "report.html",
        "result_peaks.csv",
        "result_references.csv",
    }
    arguments = [
        template_path("calibration"),
        "done.ipynb",
        "-f",
        "parameters.yaml",
        "-p",
        "output",
        "plain.nc",
    ]
    assert command(*arguments, cwd=tmp_path, module="papermill").returncode == 0
    for path in ("out {x}/result.nc", "plain.nc"):
        xr.testing.assert_identical(sk.load(tmp_path / path).result, explored.result)


@pytest.mark.slow
def test_paths_start_from_the_parameter_file_and_reruns_leave_no_stale_table(invoke, tmp_path):
    (tmp_path / "job").mkdir()
    shutil.copy(PLATES / "plate_G_lines.csv", tmp_path / "job" / "p.csv")
    (tmp_path / "job" / "job.yaml").write_text(
        "peaks: p.csv\nmodel: spline\nsmoothing: 1e-1\n", encoding="utf-16"
    )
    arguments = ["run", "calibration", "-f", "job/job.yaml", "-p", "references", PLATES / "plate_G_knots.csv"]
    assert invoke(*arguments).exit_code == 0
    assert (tmp_path / "out" / "result_coefficients.csv").exists()
    assert invoke(*arguments, "-p", "model", "linear", "-p", "read_options.peaks.decimal", ".").exit_code == 0
    settings = sk.load(tmp_path / "out" / "result.nc").settings
    assert (settings.model, settings.smoothing, settings.read_options) == (
        "linear",
        0.1,
        {"peaks": {"decimal": "."}},
    )
    assert not (tmp_path / "out" / "result_coefficients.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "calibrate"], "Did you mean 'calibration'"),
        (["run", "calibration", "-p", "modle", "spline"], "Did you mean 'model'"),
        (["run", "calibration", "-p", "smoothing", "2"], "at most 1"),
        (["run", "calibration", "-p", "peaks", "none.csv"], "There is no file"),
        (["run", "calibration", "-p", "peaks", PLATES / "plate_E_lines.csv"], "Give the references"),
        (["run", "calibration", "-p", "example", "plate_e"], "Did you mean 'plate_E'"),
        pytest.param(
            "run calibration -p max_references 3 -p model polynomial -p degree 4".split(),  # noqa: SIM905
            "too few",
            marks=pytest.mark.slow,  # Only computing shows this one, which takes a kernel.
        ),
        (["run", "calibration", "-f", "none.yaml"], "There is no file"),
        (["run", "none.ipynb"], "There is no file"),
        (["list", "nothing"], "no analysis called"),
        (["inspect", "none.csv"], "There is no file"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(invoke, tmp_path, arguments, message):
    done = invoke(*arguments)
    assert done.exit_code == 2
    assert message in done.stderr
    assert done.stderr.count("\n") == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("model: a\nmodel: b", "line 2: 'model' is given twice"),
        ("- model", "name: value"),
        ("excluded: &a [1]\nkept: *a", "alias"),
        ("model: !!python/name:os.getcwd ''", "line 1"),
        ('peaks: "C:\\Users\\p.csv"', "single quotes"),
    ],
)
def test_bad_parameter_files(invoke, tmp_path, text, message):
    (tmp_path / "p.yaml").write_text(text, encoding="utf-8")
    done = invoke("run", "calibration", "-f", "p.yaml")
    assert (done.exit_code, message in done.stderr) == (2, True)


@pytest.mark.slow
def test_a_users_own_notebook_runs_and_values_stay_values(invoke, tmp_path):
    own_notebook(
        tmp_path / "mine.ipynb",
        "count = 5\nnote = ''\noutput = None",
        "import pathlib, spectrakit as sk\npathlib.Path('note.txt').write_text(note)\n"
        "sk.MassCalibration.example().replace(max_references=count + 1).save(output)",
    )
    note = '"; raise SystemExit # {x}'
    assert invoke("run", "mine.ipynb", "-p", "count", "7", "-p", "note", note).exit_code == 0
    assert sk.load(tmp_path / "out" / "result.nc").settings.max_references == 8
    assert (tmp_path / "note.txt").read_text(encoding="utf-8") == note


@pytest.mark.slow
def test_a_failing_notebook_exits_with_1_and_is_kept(invoke, tmp_path):
    own_notebook(tmp_path / "mine.ipynb", "x = 0", "1 / x")
    done = invoke("run", "mine.ipynb")
    assert (done.exit_code, "ZeroDivisionError" in done.stderr) == (1, True)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["failed.ipynb"]


def test_list_new_and_inspect(invoke, tmp_path):
    assert "calibration" in invoke("list").stdout
    assert "reject_outliers : true or false; default: True" in invoke("list", "calibration").stdout
    assert invoke("new", "calibration", "my.ipynb").exit_code == 0
    assert (tmp_path / "my.ipynb").read_bytes() == template_path("calibration").read_bytes()
    assert invoke("new", "calibration", "my.ipynb").exit_code == 2
    assert "605 rows" in invoke("inspect", PLATES / "plate_E_lines.csv").stdout
    assert "605 peaks" in invoke("inspect", sk.MassCalibration.example().save("c.nc")).stdout


def test_lab_never_replaces_a_file(tmp_path):
    (tmp_path / "start.ipynb").write_text("mine", encoding="utf-8")
    assert tmp_path / "templates" / "calibration.ipynb" in lay_out(tmp_path)
    assert (tmp_path / "start.ipynb").read_text(encoding="utf-8") == "mine"
    assert lay_out(tmp_path) == []
