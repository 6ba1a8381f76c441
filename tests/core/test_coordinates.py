"""Results select and plot by their natural axes, and programs that count rows keep working."""

import copy
import pickle

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import spectrakit as sk
from spectrakit.core import registry
from spectrakit.core.coordinates import with_axes


class CurveSettings(sk.Settings):
    shift: float = sk.setting(0.0, "Added to every fitted position.")


class Curve(sk.Analysis[CurveSettings]):
    name = "curve"
    declared_inputs = (sk.TableInput("curve", "Energies.", columns=(sk.Column("energy"),)),)
    settings_class = CurveSettings

    def compute(self):
        energy = self.inputs["curve"].data["energy"].values
        variables = {
            "energy": sk.variable("point", energy, "eV", "electron energy"),
            "signal": sk.variable("point", 10 * energy, "1", "signal"),
            "position": sk.variable(
                "line", np.array([1.5, 2.5, 3.5]) + self.settings.shift, "mm", "position"
            ),
            "label": sk.variable("line", ["R(0)", "R(1)", "R(0)"], "1", "label"),
            "area": sk.variable("line", [4.0, 5.0, 6.0], "1", "area"),
        }
        rows = {"point": "energy", "line": "label"}
        return with_axes(xr.Dataset(variables), ["energy", "position", "label", "absent"], rows), []


@pytest.fixture
def curve(monkeypatch):
    monkeypatch.setitem(registry._registered, "curve", Curve)
    return Curve({"energy": [1.0, 2.0, 3.0, 4.0]})


@pytest.mark.parametrize("route", ["computed", "loaded", "pickled", "copied", "swept", "sweep loaded"])
def test_selecting_by_label_and_by_row(curve, route, tmp_path):
    curve.sweep(shift=[0]).to_netcdf(tmp_path / "sweep.nc")
    result = {
        "computed": lambda: curve.result,
        "loaded": lambda: sk.load(curve.save(tmp_path / "curve.nc")).result,
        "pickled": lambda: pickle.loads(pickle.dumps(curve.result)),
        "copied": lambda: copy.deepcopy(curve.result).isel(point=slice(0, 3)),
        "swept": lambda: curve.sweep(shift=[0]).isel(shift=0),
        "sweep loaded": lambda: sk.load(tmp_path / "sweep.nc").isel(shift=0),
    }[route]()
    assert result["signal"].sel(point=2) == 30
    assert result["signal"].sel(point=2.0) == 20
    assert result["area"].sel(line="R(1)") == result["area"].sel(line=1) == 5
    assert result["area"].sel(line=slice(1, 3)).values.tolist() == [5, 6]
    assert result["area"].sel(line="R(0)").values.tolist() == [4, 6]
    assert result["area"].isel(line=[2, 0]).sel(line="R(0)").values.tolist() == [6, 4]
    assert result["area"].to_series().index.tolist() == [0, 1, 2]


def test_selecting_and_plotting_by_an_axis(curve):
    result = curve.result
    assert result["signal"].sel(energy=2) == 20
    assert result["area"].sel(position=2.4, method="nearest") == 5
    axes = Figure().subplots()
    (line,) = result["signal"].plot(ax=axes)
    assert axes.get_xlabel() == "electron energy [eV]"
    assert line.get_xdata().tolist() == [1, 2, 3, 4]


def test_results_with_other_fitted_positions_still_compare_row_by_row(curve, tmp_path):
    other = curve.replace(shift=1e-9)
    plain = xr.load_dataset(other.save(tmp_path / "other.nc"))
    for second in (other.result, plain):
        assert (curve.result["area"] / second["area"]).values.tolist() == [1, 1, 1]


def test_labelled_rows_still_meet_row_by_row(curve):
    result = curve.result
    signal, area = result["signal"], result["area"]
    assert (signal[1:] - signal[:-1]).values.tolist() == [10, 10, 10]
    assert (area[1:] - area[:-1]).values.tolist() == [1, 1]
    shifted = curve.replace(curve={"energy": [1.5, 2.5, 3.5, 4.5]}).result["signal"]
    assert (shifted - signal).values.tolist() == [5, 5, 5, 5]
    assert (signal * xr.DataArray([1, 0, 1, 0], dims="point")).values.tolist() == [10, 0, 30, 0]
    for whole in (signal, area):
        with pytest.raises(ValueError, match="Cannot align"):
            whole - whole[1:]


def test_a_part_numbers_its_rows_anew(curve):
    area = curve.result["area"]
    part = area.where(area > 4, drop=True)
    assert part.to_series().to_dict() == {0: 5, 1: 6}
    assert part.sel(line=1) == part.sel(line="R(0)") == 6
    assert area.sortby(-area).sel(line="R(0)").values.tolist() == [6, 4]
    assert xr.concat([area, part], "line")["line"].values.tolist() == [0, 1, 2, 3, 4]


def test_a_sweep_pads_rows_whose_labels_differ(curve):
    swept = curve.sweep(curve=[{"energy": [1.0, 2.0]}, {"energy": [1.5, 2.5, 3.5]}, {"other": ["fails"]}])
    np.testing.assert_array_equal(swept["signal"], [[10, 20, np.nan], [15, 25, 35], [np.nan] * 3])
    np.testing.assert_array_equal(swept["area"].sel(line="R(1)"), [5, 5, np.nan])


def test_tables_do_not_repeat_the_labels(curve):
    assert list(curve.tables()["point"]) == ["energy", "signal"]


def test_repeated_energies_give_no_labels(curve):
    result = curve.replace(curve={"energy": [1.0, 1.0, 2.0]}).result
    assert "point" not in result.coords
    assert result["signal"].sel(energy=1).size == 2
