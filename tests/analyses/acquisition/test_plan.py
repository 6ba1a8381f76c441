"""Against Erickson's printed arithmetic, and an independent prototype's tables for a Gaussian peak."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import spectrakit as sk
from support import SAMPLES

pytestmark = [
    pytest.mark.filterwarnings("ignore::spectrakit.AnalysisWarning"),
    pytest.mark.figures("Acquisition: Erickson's gains, losses and skews"),
]
Plan = sk.AcquisitionPlan


@pytest.mark.parametrize(
    ("settings", "name", "printed"),
    [
        ({"bins": 5000}, "array_gain", pytest.approx(71, abs=0.6)),
        ({"bins": 16_000}, "array_gain", pytest.approx(126, abs=0.6)),
        ({"mz_range": [20, 160]}, "bin_count", pytest.approx(5000, rel=0.02)),
        ({"lag_windows": 3}, "signal_gain", pytest.approx(4000, rel=0.01)),
        ({"lag_windows": 3}, "array_gain", pytest.approx(63, rel=0.01)),
        ({"noise_law": "linear", "transients": 2000}, "plateau_share", pytest.approx(0.50, abs=0.005)),
        ({"noise_law": "linear", "transients": 30_000}, "plateau_share", pytest.approx(0.79, abs=0.005)),
        ({"transients": 2000}, "plateau_share", pytest.approx(0.71, abs=0.005)),
        ({"transients": 30_000}, "plateau_share", pytest.approx(0.97, abs=0.005)),
    ],
)
def test_summing_and_the_array_advantage(settings, name, printed):
    assert Plan(**settings).result[name].item() == printed


def test_the_transcription_of_table_3_2_has_the_printed_statistics():
    table = pd.read_csv(SAMPLES / "erickson-1989" / "table_3_2_steady_state.csv")
    np.testing.assert_allclose(table.mean(), [18.54, 20.25, 5.14], atol=0.005)
    np.testing.assert_allclose(100 * table.std() / table.mean(), [4.7, 4.4, 5.3], atol=0.06)


def with_spectra_per_peak(count):
    return Plan(transients=1000, pulse_rate_hz=1000 * count).result


def rounded_like(values, printed):
    return [
        f"{100 * value:.{len(text.partition('.')[2])}f}" for value, text in zip(values, printed, strict=False)
    ]


@pytest.mark.parametrize(
    ("count", "printed"),
    [
        (2, "14.4 40.2 39.3 1.4"),
        (3, "6.9 23.1 19.9 0.003"),
        (5, "2.6 9.7 7.7"),
        (10, "0.66 2.6 2.0"),
        (30, "0.07 0.30 0.22"),
    ],
)
def test_sampling_losses(count, printed):
    """The prototype has 39.4 and 23.2, from rounding twice: the closed forms give 39.347 and 23.149."""
    result = with_spectra_per_peak(count)
    values = [
        result[name].item()
        for name in ("least_height_loss", "height_loss", "point_height_loss", "point_area_deviation")
    ]
    assert rounded_like(values, printed.split()) == printed.split()


@pytest.mark.parametrize(("count", "printed"), [(3, "59 19 9.7"), (5, "38 7.4 0.82"), (10, "19 1.9 0.03")])
def test_skew_errors(count, printed):
    assert (
        rounded_like(with_spectra_per_peak(count)["skew_distortion"].values, printed.split())
        == printed.split()
    )


def test_the_best_number_is_the_last_within_the_permitted_loss():
    plan = Plan(max_height_loss=0.1, peak_width_s=2)
    best = int(plan.result["best_transients"])
    at, past = (plan.replace(transients=each).result for each in (best, best + 1))
    assert at["height_loss"] <= 0.1 < past["height_loss"]
    assert at["signal_to_noise"] == plan.result["best_signal_to_noise"]


@pytest.mark.parametrize("law", ["linear", "quadrature"])
def test_each_law_is_recovered_and_fits_its_own_data_best(law):
    n = np.array([10, 100, 1000, 5000, 30_000])
    snr = 6 * n**0.5 / (2 + 0.05 * n**0.5 if law == "linear" else np.hypot(2, 0.05 * n**0.5))
    result = Plan({"transients": n, "snr": snr}, noise_law=law).result
    assert [result[name] for name in ("snr_of_one", "crossover_transients", "plateau")] == pytest.approx(
        [3, 1600, 120]
    )
    assert result["law_misfit"].idxmin() == law


def test_the_fitted_errors_match_the_scatter():
    n, random = np.geomspace(10, 30_000, 12), np.random.default_rng(0)
    true = 1 / np.sqrt(1 / n + 1 / 2000)
    fits = [Plan({"transients": n, "snr": random.normal(true, 0.04 * true)}).result for _ in range(100)]
    scores = [(each["crossover_transients"] - 2000) / each["crossover_transients_error"] for each in fits]
    assert abs(np.mean(scores)) < 0.35
    assert 0.85 < np.std(scores) < 1.35


def test_a_lag_map_or_its_file_gives_the_windows(tmp_path):
    lag_map = sk.TimeLagMap.example()
    result, windows = Plan(lag_map=lag_map).result, lag_map.result.sizes["window"]
    assert result["array_gain"] == pytest.approx((11_996 / windows) ** 0.5, rel=0.01)
    lag_map.save(tmp_path / "map.nc")
    xr.testing.assert_equal(Plan(lag_map=tmp_path / "map.nc").result, result)


def test_only_scanning_tilts_the_spectrum():
    def ratios(detection):
        result = Plan(detection=detection, separation=5, single_shot_snr=1e6, transients=2000).result
        light, heavy = result["recorded"][np.abs(result["scan_time"]) < 0.4].values.T
        return heavy / light

    np.testing.assert_allclose(ratios("array"), 0.6, rtol=1e-4)
    assert ratios("scanning")[0] > 1
    assert ratios("scanning")[-1] < 0.35


@pytest.mark.parametrize(
    ("measured", "message"),
    [
        ({"transients": [100, 100], "snr": [5, 6]}, "two different"),
        ({"transients": [10, 100], "snr": [5, -6]}, "must be above 0"),
    ],
)
def test_bad_measurements(measured, message):
    with pytest.raises(sk.InputError, match=message):
        Plan(measured).headline()


@pytest.mark.parametrize(
    ("code", "settings"),
    [
        ("too_many_transients", {"transients": 5000}),
        ("too_few_transients", {"transients": 2, "lag_windows": 3}),
        ("poor_fit", {"measured": {"transients": [1, 1e4, 1e4, 1e8], "snr": [0.99, 50, 50, 99]}}),
    ],
)
def test_a_fix_mends_its_finding(code, settings):
    plan = Plan(**settings)
    (finding,) = (each for each in plan.findings if each.code == code)
    plan.update(**finding.fix)
    assert code not in [each.code for each in plan.findings]


def test_no_number_is_offered_that_would_leave_a_window_out():
    plan = Plan(transients=5000, lag_windows=3000)
    (finding,) = (each for each in plan.findings if each.code == "too_many_transients")
    assert not finding.fix


def test_rows_are_selected_by_their_axes():
    result = Plan({"transients": [30, 300, 3000], "snr": [7.5, 23, 48]}, phase=0).result
    assert result.sel(measured_transients=300)["measured_snr"] == 23
    assert result["true_signal"].sel(true_time=0, method="nearest")[0] == pytest.approx(1, abs=0.01)
    assert result["recorded"].sel(scan_time=0)[0] == pytest.approx(1, abs=0.1)


def test_a_saved_plan_has_the_same_columns(tmp_path):
    plan = Plan.example("measured")
    loaded = sk.load(plan.save(tmp_path / "plan.nc")).tables()
    for name, table in plan.tables().items():
        assert list(loaded[name]) == list(table)
