"""The figures of Erickson (1989), chapter 2, and an independent implementation's tables."""

import numpy as np
import pandas as pd
import pytest

import spectrakit as sk
from support import SAMPLES
from support.figures import hold

pytestmark = pytest.mark.figures("Time lag: Erickson's tables and the computed ones")


def table(name):
    return pd.read_csv(SAMPLES / "erickson-1989" / f"{name}.csv")


@pytest.fixture(scope="module")
def instrument():
    return sk.TimeLagMap()


def true_at(flags):
    """The first and last label at which a one-dimensional DataArray is true."""
    labels = flags[flags.dims[0]].values[flags.values]
    return labels[0], labels[-1]


def test_printed_valley_limits(instrument):
    result = instrument.result
    assert result["valley_lag_max"].sel(mz=300).item() == pytest.approx(3.844, abs=0.01)
    at_700 = [result[f"valley_lag_{end}"].sel(mz=700).item() for end in ("min", "max")]
    assert at_700 == pytest.approx([2.490, 3.294], abs=0.01)
    wider = instrument.replace(mz_range=[50, 1000]).result
    assert true_at(wider["valley"].sel(lag=2.5) <= 0.1)[1] == pytest.approx(701, abs=1)


@pytest.mark.parametrize(("volts", "expected"), [(75, (170.2, 351.0)), (80, (342.9, 834.2))])
def test_height_windows(volts, expected):
    result = sk.TimeLagMap(extraction_v=volts, mz_range=[50, 1000]).result
    assert true_at(result["relative_height"].sel(lag=2.5) >= 0.9) == pytest.approx(expected, abs=2)


def test_window_edges_over_the_focused_mass():
    result = sk.TimeLagMap(mz_range=[50, 1000]).result
    focused = np.interp(2.5, result["best_lag"], result["mz"])
    edges = np.array(true_at(result["relative_height"].sel(lag=2.5) >= 0.9))
    assert edges / focused == pytest.approx([0.67, 1.65], abs=0.015)


def test_nothing_is_usable_at_85_volts():
    cells = sk.TimeLagMap(extraction_v=85).result.sel(lag=2.5)
    assert not cells["usable"].any()
    assert true_at(cells["valley"] <= 0.1)[1] == pytest.approx(476, abs=2)
    assert true_at(cells["relative_height"] >= 0.9)[0] == pytest.approx(578, abs=2)


def test_best_lags_against_table_2_3(instrument):
    masses = [100, 131, 181, 231, 331]
    best = instrument.result["best_lag"].sel(mz=masses)
    np.testing.assert_allclose(best, [1.101, 1.262, 1.486, 1.680, 2.014], atol=0.002)
    np.testing.assert_allclose(best, table("measured_lags").set_index("mz").lag_us[masses], atol=0.15)


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("ramp_ns", [0, 30, 100, 300], [2.494, 2.479, 2.445, 2.361]),
        ("stages.0.potential_v", [150, 200, 225, 250], [2.085, 2.403, 2.525, 2.630]),
    ],
)
def test_best_lag_against_ramp_and_second_voltage(instrument, name, values, expected):
    np.testing.assert_allclose(
        instrument.sweep(**{name: values})["best_lag"].sel(mz=500), expected, atol=0.002
    )


def test_peak_metrics_directly_and_from_the_map(instrument):
    for row in table("computed_peak_metrics").itertuples():
        peak = instrument.peak(row.mz, row.lag_us)
        assert peak["flight_time"].item() == pytest.approx(row.central_flight_time_us, rel=1e-6)
        assert peak["height"].item() == pytest.approx(row.peak_height_per_ns, rel=0.005)
        for found in (peak, instrument.result.sel(mz=row.mz, lag=row.lag_us)):
            assert found["fwhm"].item() == pytest.approx(row.fwhm_ns, rel=0.005)
            assert found["relative_height"].item() == pytest.approx(row.relative_height, abs=0.002)
            assert 100 * found["valley"].item() == pytest.approx(row.valley_percent, abs=0.3)


def test_working_curve(instrument):
    curve = table("computed_working_curve").set_index("mz")
    found = instrument.result[["height_lag_min", "best_lag", "height_lag_max"]].sel(mz=curve.index.to_numpy())
    np.testing.assert_allclose(found.to_array().T, curve, atol=0.01)
    assert instrument.result["first_order_lag"].sel(mz=500).item() == pytest.approx(2.444, abs=0.001)
    assert instrument.result["lag_per_volt"].sel(mz=700).item() == pytest.approx(-0.2, abs=0.03)


@pytest.mark.parametrize("geometry", ["linear", "reflectron"])
def test_synthetic_maldi(geometry):
    maldi = sk.TimeLagMap.example(f"maldi_{geometry}")
    computed = table("computed_maldi_synthetic").query("geometry == @geometry")
    assert len(computed)
    for row in computed.itertuples():
        delay = maldi.result["first_order_lag"].sel(mz=row.mz).item()
        assert 1e3 * delay == pytest.approx(row.first_order_delay_ns, abs=0.1)
        assert maldi.peak(row.mz, delay)["flight_time"].item() == pytest.approx(row.flight_time_us, rel=1e-6)
        powers = [maldi.peak(row.mz, lag)["resolving_power"].item() for lag in (0, delay)]
        assert powers == pytest.approx([row.resolving_power_no_delay, row.resolving_power_at_delay], rel=0.02)


def test_three_windows_suffice_on_height_alone(instrument):
    result = instrument.replace(max_valley="off").result
    assert result["window_mz_max"].values.tolist() == [121, 296, 700]


def test_with_the_valley_three_windows_stop_short(instrument):
    result = instrument.result
    assert result["window_mz_min"].values.tolist() == pytest.approx([50, 122, 297, 679], abs=1)
    hold("Highest m/z of three windows with a 10 % valley", result["window_mz_max"].item(2), 673, 683)
    assert instrument.replace(lag_step_us=0.25).result["window_mz_min"].equals(result["window_mz_min"])


def test_the_least_loss_plans(instrument):
    result = instrument.replace(windows=3).result
    hold("Height that the best three windows keep", result["plan_height"].item(), 0.885, 0.891)
    np.testing.assert_allclose(result["window_lag"], [0.956, 1.550, 2.495], atol=0.006)
    assert instrument.trade_off().plan_height[[1, 3]].tolist() == pytest.approx([0.75, 0.94], abs=0.005)


def test_the_printed_plan_fails(instrument):
    result = instrument.result
    np.testing.assert_allclose(result["own_window_height"][[0, 2]], [0.840, 0.681], atol=0.002)
    assert result["relative_height"].sel(mz=150, lag=1).item() == pytest.approx(0.869, abs=0.002)
    assert "1989" in result["scored_plan"].item()
    assert not instrument.replace(source_gap_mm=4).result.sizes["own_window"]


@pytest.mark.parametrize(("lag_at_69", "expected"), [(0.8, [0.0976, 0.084]), (0.9, [0.0912, 0.183])])
def test_equation_2_10(lag_at_69, expected):
    pairs = pd.concat([table("measured_lags"), pd.DataFrame({"mz": [69], "lag_us": [lag_at_69]})])
    result = sk.TimeLagMap(measured_lags=pairs).result
    assert [result["lag_slope"].item(), result["lag_intercept"].item()] == pytest.approx(expected, abs=5e-4)
