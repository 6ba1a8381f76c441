import h5py
import numpy as np
import pytest
import xarray as xr

import spectrakit as sk
from support import ROOT


def test_a_calibration_of_format_1_opens_whole():
    path = ROOT / "tests" / "data" / "calibration_format_1.nc"
    loaded = sk.load(path)
    assert (loaded.settings.law, loaded.settings.excluded) == ("plate", [85.65551])
    assert loaded.result.sizes["peak"] == 29
    assert loaded.result["status"].values[8] == "excluded"
    assert "column_inferred" in [finding.code for finding in loaded.findings]
    assert loaded.inputs["references"].file.name == "plate_E_references.csv"
    with xr.open_dataset(path) as stored:
        xr.testing.assert_equal(loaded.result, stored)
        np.testing.assert_allclose(loaded.update().result["mz"], stored["mz"], rtol=1e-11)


def test_a_sweep_of_format_1_opens_whole():
    path = ROOT / "tests" / "data" / "sweep_format_1.nc"
    stored = sk.load(path)["mz"].sel(model="spline")
    np.testing.assert_allclose(sk.load(path, point={"model": "spline"}).result["mz"], stored, rtol=1e-11)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    calibration = sk.MassCalibration.example()
    path = calibration.save(tmp_path / "result.nc")
    before, write = path.read_bytes(), xr.Dataset.dump_to_store

    def fill_the_disk(dataset, store, **_):
        if "origin" in dataset.attrs:
            raise OSError("No space left on device")
        write(dataset, store)

    monkeypatch.setattr(xr.Dataset, "dump_to_store", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        calibration.update(model="linear").save(path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_a_loaded_file_can_be_saved_over(tmp_path):
    path = sk.MassCalibration.example().save(tmp_path / "result.nc")
    sk.load(path).update(model="linear").save(path)
    assert sk.load(path).settings.model == "linear"


@pytest.mark.parametrize(
    ("attribute", "value", "message"),
    [
        ("spectrakit_format", 2, "upgrade spectrakit"),
        ("analysis", "os:system", "no analysis called"),
        ("settings", "{", "damaged"),
    ],
)
def test_files_from_elsewhere_are_explained(tmp_path, attribute, value, message):
    path = sk.MassCalibration.example().save(tmp_path / "result.nc")
    with h5py.File(path, "r+") as file:
        file.attrs[attribute] = value
    with pytest.raises(sk.InputError, match=message):
        sk.load(path)


def test_other_files_are_explained(tmp_path):
    path = sk.MassCalibration.example().save(tmp_path / "result.nc")
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(sk.InputError, match="damaged"):
        sk.load(path)
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "other.nc")
    with pytest.raises(sk.InputError, match="not saved by spectrakit"):
        sk.load(tmp_path / "other.nc")


@pytest.mark.parametrize(("name", "variable"), [("peaks", "area"), ("matched", "mz")])
def test_peaks_and_matches_of_format_1_open_whole(name, variable):
    path = ROOT / "tests" / "data" / f"{name}_format_1.nc"
    loaded = sk.load(path)
    with xr.open_dataset(path) as stored:
        xr.testing.assert_equal(loaded.result, stored)
        np.testing.assert_allclose(loaded.update().result[variable], stored[variable], rtol=1e-6)
