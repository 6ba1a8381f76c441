"""What a batch will run, and what it refuses before any work."""

import socket
from pathlib import Path

import pytest

import spectrakit as sk
from spectrakit.batch.notebook.opening import open_notebook
from spectrakit.batch.sweeps.grids import axes_of, gather_grid
from spectrakit.batch.sweeps.plan import plan
from spectrakit.batch.sweeps.run_table import axis_of_runs
from support import own_notebook


def axes(analysis, *arguments):
    return axes_of(gather_grid(arguments), open_notebook(analysis), {}, lambda path: False)


@pytest.mark.parametrize(
    ("argument", "labels"),
    [
        ("extraction_v=75:78:1", [75, 76, 77, 78]),
        ("min_height=0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("extraction_v=80:70:-4, 1e2", [80, 76, 72, 100]),
        ("source=thermal,'maldi'", ["thermal", "maldi"]),
        ("max_valley=off,0.1", ['"off"', "0.1"]),
        ("mz_range=[50,300],[50,700]", ["[50,300]", "[50,700]"]),
    ],
)
def test_ranges_and_lists(argument, labels):
    assert axes("timelag", argument)[0].labels == labels


def test_yaml_ranges_are_not_base_60_and_paths_start_from_the_file(tmp_path):
    for number in (10, 9):
        (tmp_path / f"plate [{number}], a.csv").touch()
    path = tmp_path / "grid.yaml"
    path.write_text("max_references: 10:20:5\npeaks: 'plate*.csv'\nmodel: [smooth]\ncharge: 2", "utf-8")
    references, peaks, model, charge = axes("calibration", str(path))
    assert (references.labels, model.labels, charge.labels) == ([10, 15, 20], ["smooth"], [2])
    assert peaks.labels == ["plate [9], a.csv", "plate [10], a.csv"]
    assert axes("calibration", f"peaks={tmp_path / peaks.labels[0]}")[0].labels == [
        str(tmp_path / peaks.labels[0])
    ]


def test_a_dotted_name_keeps_the_rest_of_the_example():
    points = plan(open_notebook("bandfit"), {}, axes("bandfit", "fixed.B0=0.3,9198 MHz"))
    usual = sk.BandFit.example().settings.fixed
    assert [point.parameters["fixed"] for point in points] == [usual | {"B0": b} for b in (0.3, "9198.0 MHz")]


@pytest.mark.parametrize(
    "text",
    [
        "Name,Extraction_V (V),source,start_mm\nlow,75,thermal,\nhigh,80.5,maldi,1.5\n",
        "\ufeffMy runs\r\n\r\nname;extraction_v;source;start_mm\r\n"
        "low;75;thermal;\r\nhigh;80,5;maldi;1,5\r\n",
    ],
)
def test_a_table_of_runs(text, tmp_path):
    (tmp_path / "runs.csv").write_bytes(text.encode())
    notebook = open_notebook("timelag")
    axis = axis_of_runs(tmp_path / "runs.csv", notebook, {})
    assert (axis.labels, axis.columns["extraction_v"]) == (["low", "high"], [75, 80.5])
    assert [point.parameters for point in plan(notebook, {}, [axis])] == [
        {"extraction_v": 75, "source": "thermal"},
        {"extraction_v": 80.5, "source": "maldi", "start_mm": 1.5},
    ]


def test_a_table_of_runs_may_hold_only_text(tmp_path):
    (tmp_path / "runs.csv").write_text("peaks,references\na 1.csv,r.csv\nb.csv,r.csv\n", "utf-8")
    axis = axis_of_runs(tmp_path / "runs.csv", open_notebook("calibration"), {})
    assert axis.columns == {"peaks": ["a 1.csv", "b.csv"], "references": ["r.csv"] * 2}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("timelag", "Name what to sweep"),
        ("timelag --grid extracton_v=1,2", "Did you mean 'extraction_v'"),
        ("timelag --grid extraction_v=1,2 -p temprature_k 300", "Did you mean 'temperature_k'"),
        ("timelag --grid extraction_v=1,2 -p temperature_k -3", "temperature_k cannot be"),
        ("timelag --grid stages.0.potental_v=1,2", "misspelt"),
        ("timelag --grid extraction_v", "must be name=1,2,5"),
        ("timelag --grid extraction_v=", "is empty"),
        ("timelag --grid extraction_v=1,1.0", "repeat"),
        ("timelag --grid extraction_v=85:75:1", "never gets"),
        ("timelag --grid extraction_v=75:85:0", "never gets"),
        ("timelag --grid extraction_v=1:1e30:1e-30", "limit"),
        ("timelag --grid extraction_v=1:1000 --grid temperature_k=1:1000", "limit"),
        ("timelag --grid extraction_v=1 --grid extraction_v=2", "swept twice"),
        ("timelag --grid output=../a.nc", "set by the run"),
        ("timelag --grid extraction_v=1 --workers 0", "workers must be"),
        ("timelag --grid extraction_v=1 --timeout nan", "timeout must be"),
        ("timelag --runs runs.csv", "must be in V, not kV"),
        ("bandfit --grid fixed.a/b=1", "cannot be called"),
        ("calibration --grid peaks=plates/*.csv", "No file matches 'plates/*.csv'"),
        ("calibration --grid peaks=runs.csv", "Give the references"),
        ("calibration --grid charge=1 -p references none.csv", "no file"),
        ("mine.ipynb --grid a=1", "needs 'output'"),
        ("timelag --grid extraction_v=1 -o .", "would be lost"),
    ],
)
def test_refusals(invoke, arguments, message):
    own_notebook("mine.ipynb", "a = 1")
    Path("runs.csv").write_text("extraction_v (kV),temperature_k\n1,300\n2,300\n", "utf-8")
    Path("index.html").touch()
    done = invoke("sweep", *arguments.split())
    assert (done.exit_code, message in done.stderr) == (2, True), done.output
    assert not Path("out").exists()


@pytest.mark.slow
def test_an_unreachable_scheduler(invoke):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        done = invoke("sweep", "timelag", "--grid", "extraction_v=80", "--scheduler", address)
    assert done.exit_code == 2
    assert f"Cannot reach a dask scheduler at '{address}'" in done.stderr
    assert not Path("out").exists()
