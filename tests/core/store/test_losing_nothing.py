"""No writer loses an old file, leaves debris, or replaces what fed the result."""

import errno
import os
import shutil
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import spectrakit as sk
from support import SAMPLES, computed_example
from support.own_analysis import Scaling
from support.scans import simulated


@contextmanager
def full_disk(room):
    """No file may grow past `room` bytes. Python ignores the signal, so a write fails as on a full disk."""
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def spectrum():
    mz = np.linspace(50, 500, 3000)
    return xr.DataArray(np.random.default_rng(0).uniform(1, 99, mz.size), {"mz": mz}, "mz")


def lazy_image():
    image = xr.load_dataarray(SAMPLES / "synthetic" / "image.nc").chunk(y=20)
    return sk.Decomposition(image, **sk.Decomposition.example("image").settings.as_dict()).update()


WRITERS = {
    "a.nc": lambda: computed_example("calibration").save,
    "lazy.nc": lambda: lazy_image().save,
    "a.xlsx": lambda: computed_example("calibration").export,
    "a.csv": lambda: computed_example("calibration").export,
    "a.html": lambda: Scaling.example().report,
    "a.lin": lambda: computed_example("bandfit").export,
    "a.mzML": lambda: lambda path: sk.write_mzml(spectrum(), path),
    "a.msp": lambda: lambda path: sk.write_msp(spectrum(), path),
    "a.jdx": lambda: lambda path: sk.write_jcamp(spectrum(), path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_full_disk_gives_one_clear_error_and_leaves_all_as_it_was(name, tmp_path):
    write = WRITERS[name]()
    write(tmp_path / name)
    before = contents(tmp_path)
    size = max(map(len, before.values()))
    for room, folder in [(0, "."), (size // 3, "new/deep"), (size * 9 // 10, ".")]:
        with pytest.raises(sk.InputError, match=r"Cannot write .*Make room") as caught, full_disk(room):
            write(tmp_path / folder / name)
        assert isinstance(caught.value, OSError)
        assert caught.value.errno == errno.EFBIG
        assert contents(tmp_path) == before


@pytest.fixture
def scans_folder(tmp_path):
    table = simulated(np.array([1000.5, 1001.3]), np.ones(2), (1000, 1002), scans=2, samples=800, noise=0.01)
    (tmp_path / "scans").mkdir()
    for number, (_, scan) in enumerate(table.groupby("scan"), 1):
        scan.drop(columns="scan").to_csv(
            tmp_path / "scans" / f"day_{['lines', 'b'][number - 1]}.csv", index=False
        )
    return tmp_path / "scans"


@pytest.mark.parametrize("form", ["folder", "list", "saved"])
def test_no_writer_replaces_one_of_several_input_files(scans_folder, form, tmp_path):
    scans = sk.ScanEnhancement(
        sorted(scans_folder.iterdir()) if form == "list" else scans_folder, fwhm=0.06, fsr=0.2
    )
    if form == "saved":
        scans = sk.load(scans.save(tmp_path / "saved.nc"))
    before = contents(scans_folder)
    for write, name in [(scans.report, "day_b.csv"), (scans.save, "day_b.csv"), (scans.export, "day.csv")]:
        with pytest.raises(sk.InputError, match="would replace the scans file"):
            write(scans_folder / name)
    assert contents(scans_folder) == before
    scans.save(scans.save(scans_folder / "result.nc"))


def test_no_writer_replaces_the_file_that_was_uploaded(tmp_path):
    path = tmp_path / "run_point.csv"
    path.write_text("reading\n1\n", encoding="utf-8")
    with pytest.raises(sk.InputError, match="would replace the readings file"):
        Scaling({"name": path.name, "content": path.read_bytes()}).export(tmp_path / "run.csv")


def test_no_writer_replaces_an_input_whose_bytes_were_too_many_to_save(tmp_path, monkeypatch):
    monkeypatch.setattr("spectrakit.core.store.saved.MAX_SOURCE_BYTES", 1)
    (tmp_path / "run_point.csv").write_text("reading\n1\n", encoding="utf-8")
    loaded = sk.load(Scaling(tmp_path / "run_point.csv").save(tmp_path / "a.nc"))
    with pytest.raises(sk.InputError, match="would replace the readings file"):
        loaded.export(tmp_path / "run.csv")


def test_parameters_are_not_saved_over_an_input(tmp_path):
    path = tmp_path / "readings.txt"
    path.write_text("reading\n1\n", encoding="utf-8")
    dashboard = Scaling(path).widget()
    dashboard.outputs.parameters_box.path.value = str(path)
    for _ in range(2):
        dashboard.buttons["save_parameters"].click()
    assert "would replace the readings file" in dashboard.outputs.status.value
    assert path.read_text(encoding="utf-8") == "reading\n1\n"


@pytest.mark.parametrize(("method", "name"), [("report", "r.pdf"), ("report", "r.XLSX"), ("save", "r.csv")])
def test_a_name_that_promises_another_format_is_refused(method, name, tmp_path):
    with pytest.raises(sk.InputError, match="End the name with"):
        getattr(Scaling.example(), method)(tmp_path / name)
    assert not contents(tmp_path)
    assert getattr(Scaling.example(), method)(tmp_path / "sample 1.5mM").exists()


def test_an_export_leaves_no_table_of_an_earlier_one(tmp_path):
    calibration = computed_example("calibration")
    notes = tmp_path / "run_notes.csv"
    notes.write_text("mine", encoding="utf-8")
    assert tmp_path / "run_coefficients.csv" in calibration.replace(model="spline").export(
        tmp_path / "run.csv"
    )
    written = calibration.export(tmp_path / "run.csv")
    assert set(tmp_path.iterdir()) == {*written, notes}
    assert tmp_path / "run_coefficients.csv" not in written


def test_an_earlier_table_that_was_edited_stops_the_export(tmp_path):
    calibration = computed_example("calibration")
    calibration.replace(model="spline").export(tmp_path / "run.csv")
    pd.read_csv(tmp_path / "run_coefficients.csv").assign(note="mine").to_csv(
        tmp_path / "run_coefficients.csv"
    )
    before = contents(tmp_path)
    with pytest.raises(sk.InputError, match=r"run_coefficients\.csv is from an earlier export"):
        calibration.export(tmp_path / "run.csv")
    assert contents(tmp_path) == before


@pytest.fixture
def linked(tmp_path, monkeypatch):
    """An image that stays on disk, and the function that puts another in its place."""
    monkeypatch.setattr("spectrakit.io.icpms.reading.MAX_FILE_BYTES", 10)
    path = shutil.copy(SAMPLES / "synthetic" / "image.nc", tmp_path / "image.nc")

    def replace_the_file():
        image = xr.load_dataarray(path)
        image.copy(data=2 * image.values).drop_encoding().to_netcdf(tmp_path / "other.nc")
        os.replace(tmp_path / "other.nc", path)  # noqa: PTH105

    return sk.Decomposition(
        path, **sk.Decomposition.example("image").settings.as_dict()
    ).update(), replace_the_file


def test_a_linked_input_is_checked_whenever_it_is_read_again(linked, tmp_path):
    image, replace_the_file = linked
    loaded = sk.load(image.save(tmp_path / "first.nc"))
    replace_the_file()
    for read_again in [
        lambda: image.save(tmp_path / "mixed.nc"),
        lambda: loaded.save(tmp_path / "mixed.nc"),
        lambda: image.result["amount"].values,
        lambda: loaded.update(estimator="nonnegative"),
        lambda: image.to_parameters(tmp_path),
    ]:
        with pytest.raises(sk.InputError, match=r"image\.nc has changed"):
            read_again()
    assert {path.name for path in tmp_path.iterdir()} == {"first.nc", "image.nc"}
    doubled = loaded.update(spectrum=tmp_path / "image.nc").result["mean_amount"]
    np.testing.assert_allclose(doubled.max(), 2 * image.result["mean_amount"].max(), rtol=0.01)


def test_a_sweeps_point_is_not_rebuilt_from_another_file(linked):
    image, replace_the_file = linked
    swept = image.sweep(estimator=["nonnegative"])
    assert sk.load(swept, point={}).settings.estimator == "nonnegative"
    replace_the_file()
    with pytest.raises(sk.InputError, match=r"image\.nc has changed"):
        sk.load(swept, point={})
