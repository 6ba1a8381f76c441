"""Selecting the rows of a result by their positions and names."""

import numpy as np
import pytest
import xarray as xr

import spectrakit as sk

pytestmark = pytest.mark.filterwarnings("ignore::spectrakit.AnalysisWarning")

REFERENCES = {"position": [1.0, 2, 3, 4, 5], "mz": [100.0, 121, 144, 169, 196], "label": list("abcde")}


@pytest.fixture
def calibration():
    return sk.MassCalibration({"position": [1.5, 2.5, 4.5], "label": list("xyz")}, REFERENCES)


def test_the_nearest_position(calibration, tmp_path):
    for result in (calibration.result, sk.load(calibration.save(tmp_path / "c.nc")).result):
        assert result.sel(position=2.4, method="nearest")["mz"] == pytest.approx(11.5**2)
        assert result["mz"].sel(position=[9, 0], method="nearest")["label"].values.tolist() == ["z", "x"]
        assert result.sel(reference_position=4.9, method="nearest")["reference_mz"] == 196
        with pytest.raises(KeyError):
            result.sel(position=3.5, method="nearest", tolerance=0.1)


def test_unsorted_and_repeated_positions_are_sorted_first(calibration):
    unsorted = calibration.apply([2.5, 3.5, 1.5]).sortby("position")
    repeated = calibration.apply([2.5, 3.5, 2.5, 1.5]).swap_dims(peak="position").drop_duplicates("position")
    for result in (unsorted, repeated.sortby("position")):
        assert result.sel(position=2.6, method="nearest")["mz"] == pytest.approx(11.5**2)


def test_names_and_the_curve(calibration):
    result = calibration.result
    assert result.sel(label="y")["position"] == 2.5
    assert result.sel(reference_label="b")["reference_mz"] == 121
    assert result.sel(curve_position=0, method="nearest")["curve_mz"] == pytest.approx(100)


def test_a_matched_reference_by_formula():
    result = sk.MassCalibration.example("plate_E_matched").replace(elements=None).result
    assert result.sel(reference_formula="C3F5")["reference_mz"] == pytest.approx(130.991467, abs=2e-6)


@pytest.mark.parametrize("positions", [[1.5, 2.5, 3.5], [3.5, 2.5, 1.5]])
def test_what_apply_returns(calibration, positions):
    mz = calibration.apply(positions)["mz"]
    assert mz.sel(position=2.6, method="nearest") == pytest.approx(11.5**2)
    assert mz.swap_dims(peak="position").sortby("position").sel(position=1.5) == pytest.approx(10.5**2)


def test_results_combine_row_by_row(calibration):
    positions = np.array([[2.5, 3.5, 1.5], [2.5, 3.6, 1.5]])
    first, second = (calibration.apply(row)[["mz"]] for row in positions)
    np.testing.assert_allclose((second - first)["mz"], [0, 12.6**2 - 12.5**2, 0], atol=1e-9)
    stacked = xr.concat([first, second], "run", coords="different", compat="equals")
    np.testing.assert_array_equal(stacked["position"], positions)


def test_positions_as_a_dimension_align_by_value(calibration):
    first, second = (
        calibration.apply(row).swap_dims(peak="position")["mz"] for row in ([2.5, 3.5, 1.5], [3.5, 1.5, 2.5])
    )
    np.testing.assert_allclose(first - second, [0, 0, 0], atol=1e-9)
