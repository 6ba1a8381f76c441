"""A chain from the command line, through its template, and on a cluster."""

import pytest
import xarray as xr
import yaml

import spectrakit as sk
from spectrakit.batch.notebook.opening import open_notebook, template_path
from spectrakit.batch.notebook.parameters import gather, resolve_parameters
from support import command
from support.chains import CALIBRATION_SETTINGS, write_clipped_trace

METHODS = ["centroid", "maximum"]


def expected(raw, **settings):
    return sk.MassCalibration(sk.PeakShapes(raw, **settings), **CALIBRATION_SETTINGS)


@pytest.fixture
def day(tmp_path):
    """A folder with two raw files, and parameters that name the first by a relative path."""
    folder = tmp_path / "day"
    folder.mkdir()
    write_clipped_trace(folder / "raw 1.csv")
    write_clipped_trace(folder / "raw 2.csv", seed=1)
    parameters = {
        "peaks": {"analysis": "peaks", "spectrum": "raw 1.csv", "min_snr": 8}
    } | CALIBRATION_SETTINGS
    (folder / "chain.yaml").write_text(yaml.safe_dump(parameters, sort_keys=False), encoding="utf-8")
    (folder / "plain.yaml").write_text(
        yaml.safe_dump(CALIBRATION_SETTINGS, sort_keys=False), encoding="utf-8"
    )
    return folder


def resolved(files, typed):
    parameters = resolve_parameters(gather(files, typed.items()), open_notebook("calibration"))
    assert not any("." in name for name in parameters)
    return sk.MassCalibration.from_parameters(**parameters)


@pytest.mark.parametrize(
    ("file", "typed"),
    [
        ("chain.yaml", {"peaks.spectrum": "day/raw 2.csv"}),
        ("plain.yaml", {"peaks.spectrum": "day/raw 2.csv"}),
        ("plain.yaml", {"peaks.analysis": "peaks", "peaks.spectrum": "day/raw 2.csv"}),
        ("plain.yaml", {"peaks": "day/raw 2.csv"}),
        ("plain.yaml", {"peaks": "day/raw 2.csv", "peaks.analysis": "peaks"}),
        ("plain.yaml", {"peaks": "day/raw 2.csv", "read_options.peaks.columns.position": "flight time (ns)"}),
    ],
)
def test_every_way_to_type_a_chain(day, file, typed, monkeypatch):
    monkeypatch.chdir(day.parent)
    chain = resolved([day / file], typed | {"peaks.position_method": "maximum"})
    xr.testing.assert_identical(chain.result, expected(day / "raw 2.csv", position_method="maximum").result)


@pytest.mark.slow
def test_a_dotted_name_tunes_an_examples_step():
    chain = resolved([], {"example": "raw_tof", "peaks.position_method": "maximum", "model": "spline"})
    tuned = sk.MassCalibration.example("raw_tof").replace(
        model="spline", **{"peaks.position_method": "maximum"}
    )
    xr.testing.assert_identical(chain.result, tuned.result)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-f", "day/chain.yaml", "-p", "peaks.min_snrr", "3"], "Did you mean 'min_snr'"),
        (["-f", "day/chain.yaml", "-p", "peaks.spectrum", "none.csv"], "There is no file"),
        (["-f", "day/chain.yaml", "-p", "references.min_snr", "3"], "references.analysis"),
        (["-p", "peaks", "day/raw 1.csv", "-p", "peaks.analysis", "scans"], "as peaks.scans"),
        (["-p", "peaks.min_snr", "3"], "comes from none"),
    ],
)
def test_a_bad_chain_is_refused_before_a_kernel_starts(invoke, day, arguments, message):
    done = invoke("run", "calibration", *arguments)
    assert done.exit_code == 2
    assert message in done.output


@pytest.mark.slow
def test_run_and_plain_papermill_replay_a_chain(day, tmp_path):
    ran = command(
        "run", "calibration", "-f", "day/chain.yaml", "-p", "peaks.spectrum", "day/raw 2.csv", cwd=tmp_path
    )
    assert ran.returncode == 0, ran.stderr
    assert "warning: Peak shapes (peaks): Flat tops" in ran.stdout
    loaded = sk.load(tmp_path / "out" / "result.nc")
    xr.testing.assert_identical(loaded.result, expected(day / "raw 2.csv", min_snr=8).result)

    arguments = [template_path("calibration"), "done.ipynb", "-f", "chain.yaml", "-p", "output", "plain.nc"]
    ran = command(*arguments, cwd=day, module="papermill")
    assert ran.returncode == 0, ran.stderr
    assert sk.load(day / "plain.nc").upstream["peaks"].settings.min_snr == 8


@pytest.mark.slow
@pytest.mark.parametrize("reports", ["--reports", "--no-reports"])
def test_a_batch_sweeps_a_steps_files_and_settings(invoke, day, client, reports):
    arguments = [
        "sweep",
        "calibration",
        "-f",
        "day/chain.yaml",
        "--scheduler",
        client.scheduler.address,
        reports,
    ]
    arguments += [
        "--grid",
        "peaks.spectrum=day/raw*.csv",
        "--grid",
        f"peaks.position_method={','.join(METHODS)}",
    ]
    assert "4 computed" in invoke(*arguments).output
    point = {"peaks.spectrum": "day/raw 2.csv", "peaks.position_method": "maximum"}
    single = expected(day / "raw 2.csv", min_snr=8, position_method="maximum")
    swept = sk.load("out/sweep.nc").set_coords("position")
    xr.testing.assert_equal(swept["mz"].sel(point, drop=True), single.result["mz"])
    rebuilt = sk.load("out/sweep.nc", point=point)
    assert rebuilt.upstream["peaks"].settings == single.upstream["peaks"].settings
    xr.testing.assert_identical(rebuilt.update(**{"peaks.min_snr": 8}).result, single.result)

    write_clipped_trace(day / "raw 2.csv", seed=2)
    assert "2 computed, 2 reused" in invoke(*arguments).output


@pytest.mark.slow
def test_a_chain_from_an_upload_sweeps_on_a_cluster(day, client, tmp_path):
    chain = expected({"name": "raw.csv", "content": (day / "raw 1.csv").read_bytes()})
    grid = {"peaks.position_method": METHODS}
    here = chain.sweep(**grid)
    xr.testing.assert_identical(chain.sweep(client=client, **grid), here)
    batch = sk.sweep(chain, grid, tmp_path / "out", client=client, reports=False, progress=False)
    xr.testing.assert_equal(batch["mz"], here["mz"])
