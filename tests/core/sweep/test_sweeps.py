import itertools

import numpy as np
import pytest

import spectrakit as sk
from support.own_analysis import Scaling


def test_unlabelled_dimensions_are_padded():
    swept = Scaling.example().sweep(side=["all", "positive"])
    np.testing.assert_array_equal(swept["scaled"], [[-2, 4, 8], [4, 8, np.nan]])
    assert swept["large"].values.tolist() == [[False, True, True], [True, True, False]]
    assert swept["present"].values.tolist() == [[True, True, True], [True, True, False]]


def test_labelled_dimensions_are_aligned():
    swept = Scaling.example().update(offsets={"Ar": 1, "Ne": 2}).sweep(gases=[["Ar"], ["Ne", "Ar"]])
    assert swept["gases"].values.tolist() == ['["Ar"]', '["Ne", "Ar"]']
    np.testing.assert_array_equal(swept["offset"].sel(gas=["Ar", "Ne"]), [[1, np.nan], [1, 2]])


def test_a_failed_point_is_nan_with_its_message(tmp_path):
    with pytest.warns(sk.AnalysisWarning, match="1 of 2 points failed"):
        swept = Scaling.example().sweep(factor=[-1, 1])
    assert "factor cannot be -1" in swept["failure"].sel(factor=-1).item()
    assert swept["scaled"].sel(factor=-1).isnull().all()
    assert swept["failure"].sel(factor=1).item() == ""
    swept.to_netcdf(tmp_path / "s.nc")
    with pytest.raises(sk.InputError, match="That point failed"):
        sk.load(tmp_path / "s.nc", point={"factor": -1})
    with pytest.raises(sk.InputError, match="one of -1 or 1"):
        sk.load(tmp_path / "s.nc", point={"factor": 7})


def test_inputs_and_dotted_names_can_be_swept(tmp_path):
    path = tmp_path / "r.csv"
    path.write_text("reading\n10\n", encoding="utf-8")
    swept = Scaling.example().sweep(
        readings=[path, {"reading": [1.0, 2.0]}], **{"offsets.Ar": np.array([0.1, 0.2])}
    )
    assert swept["scaled"].shape == (2, 2, 2)
    swept.to_netcdf(tmp_path / "s.nc")
    path.unlink()
    point = sk.load(tmp_path / "s.nc", point={"readings": path, "offsets.Ar": 0.2})
    assert (point.result["scaled"].item(), point.result["offset"].item()) == (20, 0.2)
    assert sk.load(tmp_path / "s.nc").identical(swept)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({}, "Name what to sweep"),
        ({"factr": [1]}, "Did you mean 'factor'"),
        ({"side": "all"}, "give a list"),
        ({"factor": []}, "empty"),
        ({"factor": [1, 1]}, "repeat"),
        ({"factor": itertools.count(1)}, "limit"),
    ],
)
def test_bad_grids_are_refused(grid, message):
    with pytest.raises(sk.InputError, match=message):
        Scaling.example().sweep(**grid)
