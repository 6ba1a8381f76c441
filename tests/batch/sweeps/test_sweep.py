"""Batches that are run, on two workers that the tests share."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr

import spectrakit as sk
from spectrakit.batch.sweeps import plan
from spectrakit.core.registry import analysis_class
from support import ROOT, SAMPLES, own_notebook
from support.own_analysis import Scaling

pytestmark = pytest.mark.slow

PLATES = SAMPLES / "jardim-1975"
SAVE = "import xarray as xr\nxr.Dataset({%s}).to_netcdf(output)"


def numbers(swept):
    return swept.drop_vars(["headline", "folder"], errors="ignore").drop_attrs(deep=False)


@pytest.mark.parametrize(
    ("name", "grid"),
    [
        ("calibration", {"model": ["smooth", "spline"], "max_references": [1, 8]}),
        ("timelag", {"extraction_v": [75, -1, 85]}),
        ("decomposition", {"components": [["Ba", "La"], ["La", "BaO", "Ba"]]}),
        ("bandfit", {"fixed.B0": [0.3068, 0.3069], "excluded": [["2nu5"], []]}),
    ],
)
def test_notebook_direct_and_cluster_sweeps_are_identical(name, grid, client, tmp_path):
    analysis = analysis_class(name).example()
    here = analysis.sweep(**grid)
    xr.testing.assert_identical(analysis.sweep(**grid, client=client), here)
    last = {key: values[-1] for key, values in grid.items()}
    for reports in (True, False):
        swept = sk.sweep(name, grid, tmp_path / f"{reports}", client=client, reports=reports)
        xr.testing.assert_identical(numbers(swept), numbers(here))
        point = sk.load(tmp_path / f"{reports}" / "sweep.nc", point=last)
        xr.testing.assert_identical(point.result, analysis.replace(**last).result)
    assert not (tmp_path / "False" / "points").exists()
    # A kernel that has served one point must give the next a whole report.
    folders = list((tmp_path / "True" / "points").iterdir())
    assert len(folders) > 1
    for folder in folders:
        assert (folder / "report.html").stat().st_size > 1e6
        cells = nbformat.read(folder / "report.ipynb", 4).cells
        assert next(cell.execution_count for cell in cells if cell.cell_type == "code") == 1


def test_a_rerun_does_only_what_is_missing_or_changed(client, invoke, monkeypatch):
    for name in ("l'été 1.csv", 'a "b" $(c).csv'):
        shutil.copy(PLATES / "plate_E_lines.csv", name)

    def rerun(*more):
        given = ["--grid", "peaks=**/*.csv", "-p", "references", PLATES / "plate_E_references.csv", *more]
        done = invoke("sweep", "calibration", *given, "--scheduler", client.scheduler.address)
        return done.exit_code, done.stdout.splitlines()[-2].partition(": ")[2]

    assert rerun() == (0, "2 computed, 0 reused, 0 failed.")
    assert rerun() == (0, "0 computed, 2 reused, 0 failed.")
    folder = Path("out", sk.load("out/sweep.nc")["folder"].sel(peaks="l'été 1.csv").item())
    assert f'href="points/{folder.name}/report.html"' in Path("out/index.html").read_text("utf-8")
    (folder / "report.html").unlink()
    assert rerun() == (0, "1 computed, 1 reused, 0 failed.")
    Path("l'été 1.csv").write_text("position\n<b>many</b>\n", "utf-8")
    assert rerun() == (1, "0 computed, 1 reused, 1 failed.")
    assert not list(folder.iterdir())
    assert "<b>many" in sk.load("out/sweep.nc")["failure"].values[1]
    assert "<b>many" not in Path("out/index.html").read_text("utf-8")
    shutil.copy(PLATES / "plate_E_check_lines.csv", "l'été 1.csv")
    assert rerun() == (0, "1 computed, 1 reused, 0 failed.")
    assert rerun("-p", "model", "spline") == (0, "2 computed, 0 reused, 0 failed.")
    monkeypatch.setattr(plan, "__version__", "99")
    assert rerun("-p", "model", "spline") == (0, "2 computed, 0 reused, 0 failed.")

    expected = sk.MassCalibration("l'été 1.csv", PLATES / "plate_E_references.csv", model="spline").result
    shutil.rmtree("out/points")
    Path("l'été 1.csv").unlink()
    xr.testing.assert_identical(sk.load("out/sweep.nc", point={"peaks": "l'été 1.csv"}).result, expected)


def test_values_stay_values_and_stay_in_the_folder(client, tmp_path):
    texts = ["../../escaped", '"; open("ran", "w"); "', "</script>{output}\n\\", "=1+1"]
    own_notebook(tmp_path / "n.ipynb", "text = output = None", SAVE % "'text': text, 'size': len(text)")
    swept = sk.sweep(tmp_path / "n.ipynb", {"text": texts}, tmp_path / "deep/out", client=client)
    assert swept["result_text"].values.tolist() == texts
    assert {path.name for path in [*tmp_path.iterdir(), *(tmp_path / "deep").iterdir()]} == {
        "n.ipynb",
        "deep",
        "out",
    }
    assert "</script>{" not in (tmp_path / "deep/out/index.html").read_text("utf-8")
    assert pd.read_csv(tmp_path / "deep/out/sweep.csv")["text"].iloc[-1] == "'=1+1"


def test_failures_and_timeouts_leave_the_others_to_finish(client, tmp_path):
    body = "import os, time\nif x == 2: time.sleep(999)\nif x == 3: os._exit(1)\ny = 1 / x"
    own_notebook(tmp_path / "n.ipynb", "x = output = None", body, SAVE % "'y': y")
    swept = sk.sweep(tmp_path / "n.ipynb", {"x": "0:4"}, tmp_path / "out", client=client, timeout=20)
    np.testing.assert_array_equal(swept["y"], [np.nan, 1, np.nan, np.nan, 0.25])
    zero, _, slow, dead, _ = swept["failure"].values.tolist()
    assert ("ZeroDivisionError" in zero, slow, "DeadKernel" in dead) == (True, "Timed out after 20 s.", True)
    assert (tmp_path / "out" / swept["folder"].values[0] / "failed.ipynb").is_file()
    assert not [each for each in psutil.Process().children(True) if "ipykernel_launcher" in each.cmdline()]

    own_notebook(tmp_path / "n.ipynb", "x = output = None", SAVE % "'y': -x")
    assert sk.sweep(tmp_path / "n.ipynb", {"x": [1]}, tmp_path / "out", client=client)["y"] == -1


def test_a_point_that_hangs_or_kills_its_worker_is_the_only_one_lost(client, tmp_path):
    class Fragile(Scaling):
        def compute(self):
            while self.settings.factor == 2:
                pass
            if self.settings.factor == 3:
                psutil.Process().kill()
            return super().compute()

    swept = sk.sweep(Fragile.example(), {"factor": "1:6"}, tmp_path, client=client, reports=False, timeout=3)
    assert [text[:12] for text in swept["failure"].values] == ["", "Timed out af", "Every worker", "", "", ""]
    np.testing.assert_array_equal(swept["scaled"][:, 0], [-1, np.nan, np.nan, -4, -5, -6])


def test_runs_and_a_grid_from_an_analysis_in_memory(client, plate, tmp_path):
    analysis = sk.MassCalibration(plate("F", "lines"), plate("F", "references"), max_references=12)
    runs = pd.DataFrame({"model": ["spline", "polynomial"], "degree": [None, 4]})
    sk.sweep(analysis, {"charge": [1, 2]}, tmp_path, runs=runs, client=client, reports=False)
    explorer = sk.explore(tmp_path)
    assert explorer.swept["model"].dims == ("run",)
    expected = analysis.replace(model="polynomial", degree=4, charge=2).result
    np.testing.assert_array_equal(explorer.swept["mz"].sel(run=2, charge=2), expected["mz"])
    assert explorer.load().settings == analysis.replace(model="spline").settings


def test_an_analysis_that_only_the_notebook_defines(client, tmp_path):
    source = (ROOT / "tests/support/own_analysis.py").read_text("utf-8")
    own_notebook(
        tmp_path / "n.ipynb", "k = output = None", source, "Scaling.example().update(factor=k).save(output)"
    )
    swept = sk.sweep(tmp_path / "n.ipynb", {"k": [5]}, tmp_path / "out", client=client, reports=False)
    assert json.loads(swept["findings"].item())[0]["code"] == "negative"
    assert sk.load(tmp_path / "out/sweep.nc", point={"k": 5}).settings.factor == 5


def test_the_local_cluster_listens_on_this_machine_only(client):
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    hosts = {
        each.laddr.ip for process in family for each in process.net_connections() if each.status == "LISTEN"
    }
    assert hosts == {"127.0.0.1"}
    assert list(client.nthreads().values()) in ([1], [1, 1])


def test_distributed_is_imported_only_for_a_cluster(tmp_path):
    code = (
        "import sys, spectrakit as sk; a = sk.Decomposition.example(); a.sweep(mass_bias=[0]); a.save('a.nc')"
    )
    subprocess.run(
        [sys.executable, "-c", f"{code}; assert 'distributed' not in sys.modules"], cwd=tmp_path, check=True
    )


def test_a_batch_of_format_1_opens_whole():
    path = ROOT / "tests/data/batch_format_1.nc"
    stored = sk.load(path)
    point = sk.load(path, point={"run": "F", "model": "spline"})
    np.testing.assert_allclose(
        point.result["loo_rms_ppm"], stored["loo_rms_ppm"].sel(run="F", model="spline")
    )
    assert point.inputs["peaks"].label == "plate_F_check_lines.csv"


def test_a_dotted_name_keeps_the_rest_of_a_notebooks_value(client, tmp_path):
    path = tmp_path / "own.ipynb"
    own_notebook(
        path,
        "opts = {'a': 1, 'b': 100}\nmade = dict(a=1)\noutput = None",
        SAVE % "'total': sum(opts.values())",
    )
    swept = sk.sweep(path, {"opts.a": [1, 2]}, tmp_path / "out", reports=False, client=client)
    assert swept["total"].values.tolist() == [101, 102]
    with pytest.raises(sk.InputError, match="computes made"):
        sk.sweep(path, {"made.a": [1, 2]}, tmp_path / "other", client=client)


def test_a_swept_none_undoes_an_examples_value(client, tmp_path):
    example = sk.MassCalibration.example("plate_E_matched").update(max_references=9)
    grid = {"calibrant": [None, "PFK"], "max_references": [None, 9]}
    swept = sk.sweep(example, grid, tmp_path, reports=False, client=client)
    np.testing.assert_array_equal(swept["mz"], example.sweep(**grid)["mz"])


def test_cells_of_a_table_of_runs_keep_their_text(client, tmp_path):
    own_notebook(tmp_path / "own.ipynb", "word = 'usual'\noutput = None", SAVE % "'seen': str(word)")
    (tmp_path / "runs.csv").write_text("run,word\n1.1,NA\n1.10,007\n", "utf-8")
    swept = sk.sweep(
        tmp_path / "own.ipynb", runs=tmp_path / "runs.csv", output=tmp_path / "out", client=client
    )
    assert swept["seen"].to_series().to_dict() == {"1.1": "NA", "1.10": "007"}


def test_repeated_labels_fail_the_point(client, tmp_path):
    own_notebook(
        tmp_path / "own.ipynb", "last = 0\noutput = None", SAVE % "'mz': [41, last], 'y': ('mz', [1, 2])"
    )
    swept = sk.sweep(
        tmp_path / "own.ipynb", {"last": [43, 41]}, tmp_path / "out", reports=False, client=client
    )
    assert ["label twice" in each for each in swept["failure"].values] == [False, True]
