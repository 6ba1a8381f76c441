import itertools

import numpy as np
import pytest

import spectrakit as sk
from support import ROOT


def codes(analysis):
    return [finding.code for finding in analysis.findings]


@pytest.mark.parametrize("changes", [{}, {"min_height": 0.97}, {"extraction_v": 76, "temperature_k": 300}])
def test_the_plan_holds_by_direct_integration_and_its_certificate_on_the_map(changes):
    analysis = sk.TimeLagMap(lag_step_us=0.002, **changes)
    result, starts = analysis.result, analysis.result["window_mz_min"].values
    assert len(starts) > 1
    for lag, *ends in zip(
        *(result[f"window_{name}"].values for name in ("lag", "mz_min", "mz_max")), strict=True
    ):
        for peak in (analysis.peak(mz, lag) for mz in ends):
            assert peak["relative_height"] > analysis.settings.min_height - 1e-3
            assert peak["valley"] < 0.101
    for low, high in itertools.pairwise(starts):
        assert not result["usable"].sel(mz=slice(low, high)).all("mz").any()


def test_marked_cells_are_far_out_of_focus():
    analysis = sk.TimeLagMap()
    heights = analysis.result["relative_height"].sel(mz=[50, 100, 200])
    assert heights.isnull().any("lag").all()
    for row in heights:
        assert analysis.peak(row["mz"].item(), row["lag"][row.isnull()][0].item())["relative_height"] < 0.3
    assert analysis.result["transmission"].notnull().all()


def test_targets_need_fewer_windows():
    result = sk.TimeLagMap(targets=[502, 69, 131, 800]).result
    assert (result["window_mz_min"].values.tolist(), result["first_failing_mz"]) == ([69, 502], 800)


@pytest.mark.parametrize(
    ("changes", "criterion"),
    [({"extraction_v": 85}, "valley"), ({"windows": 1, "mz_range": [8, 700]}, "windows")],
)
def test_without_a_plan_the_covered_part_and_the_cause_are_given(changes, criterion):
    analysis = sk.TimeLagMap(**changes)
    result = analysis.result
    assert (result["failing_criterion"], result["plan_complete"]) == (criterion, False)
    assert result["first_failing_mz"] == result["window_mz_max"][-1] + 1
    assert "no_plan" in codes(analysis)
    assert " only" in analysis.headline()


def test_no_usable_mass_still_gives_a_dashboard_and_a_file(tmp_path):
    analysis = sk.TimeLagMap(mz_range=[2000, 3000], lag_range_us=[0, 8])
    assert analysis.result.sizes["window"] == 0
    assert not analysis.widget().message.value
    assert sk.load(analysis.save(tmp_path / "none.nc")).result.identical(analysis.result)


def test_an_own_plan_is_scored_even_outside_the_map():
    analysis = sk.TimeLagMap(own_plan=[[1.0, 60, 130], [4.5, 50, 60], [3.3, 800, 900]])
    result = analysis.result
    assert result["own_window_passes"].values.tolist() == [True, False, False]
    assert result["own_window_valley"][2].item() == pytest.approx(
        analysis.peak(900, 3.3)["valley"].item(), abs=0.005
    )


def test_charge_slows_the_ions_and_brings_the_neighbour_closer():
    double, cooler = sk.TimeLagMap(charge=2).peak(300, 1), sk.TimeLagMap(temperature_k=250).peak(300, 1)
    assert double["fwhm"].item() == pytest.approx(cooler["fwhm"].item())
    assert double["valley"] > 10 * cooler["valley"]


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"lag_range_us": [0, 2]}, "lag_at_edge"),
        ({"extraction_v": 60}, "lag_at_edge"),
        ({"start_mm": 3.3, "extraction_v": 60}, "low_transmission"),
        ({"pulse_period_us": 70}, "wrap_around"),
    ],
)
def test_warnings(changes, code):
    assert code in codes(sk.TimeLagMap(**changes))
    assert code not in codes(sk.TimeLagMap())


@pytest.mark.parametrize(("name", "true"), [("extraction_v", 77.0), ("stages.2.potential_v", 2700.0)])
def test_an_effective_parameter_is_recovered(name, true):
    best = sk.TimeLagMap(**{name: true}).result["best_lag"].sel(mz=[69, 131, 264, 502])
    noise = np.array([1, -1, -1, 1]) * 5
    result = sk.TimeLagMap(
        measured_lags={"m/z": best["mz"], "Delay (ns)": 1e3 * best.values + noise}, fit_parameter=name
    ).result
    assert 0 < result["effective_value_error"] < 0.002 * true
    assert abs(result["effective_value"] - true) < 2 * result["effective_value_error"]


def test_a_parameter_with_no_effect_is_not_fitted():
    analysis = sk.TimeLagMap.example("erickson_measured").replace(fit_parameter="pulse_period_us")
    assert np.isnan(analysis.result["effective_value"])
    assert "fit_failed" in codes(analysis)


def test_measured_widths_in_time_or_mass():
    peak = sk.TimeLagMap().peak(300, 1.9)
    in_mass = 300 / peak["resolving_power"].item()
    for column in ({"fwhm": [peak["fwhm"].item()]}, {"FWHM (Da)": [in_mass]}):
        result = sk.TimeLagMap(measured_widths={"mz": [300], "lag": [1.9]} | column).result
        assert result["width_model"].item() == pytest.approx(result["width_measured"].item(), rel=1e-3)


def test_the_voltage_search_improves_the_plan_and_reports_progress():
    analysis, steps = sk.TimeLagMap(windows=3), []
    best = analysis.search_voltages(
        {"extraction_v": (76, 82)}, progress=lambda *step: steps.append(step)
    ).iloc[0]
    assert steps[-1][0] == steps[-1][1] == len(steps)
    found = analysis.replace(extraction_v=best.extraction_v).result
    assert found["plan_complete"]
    assert found["plan_height"].item() == pytest.approx(best.plan_height)
    assert best.plan_height > analysis.result["plan_height"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"source_gap_mm": 0}, "source_gap_mm cannot be 0.*mm"),
        ({"temperature_k": -5}, "temperature_k cannot be -5.*K"),
        ({"extraction_v": 0}, "extraction_v cannot be 0.*V"),
        ({"start_mm": 4}, "inside the source gap"),
        ({"min_height": 1}, "min_height cannot be 1"),
        ({"max_valley": 10}, "max_valley cannot be 10"),
        ({"mz_range": [0, 100]}, r"mz_range\.0 cannot be 0.*u"),
        ({"lag_range_us": [-1, 5]}, r"lag_range_us\.0 cannot be -1.*µs"),
        ({"lag_range_us": [5, 1]}, "shorter lag first"),
        ({"stages.1.length_mm": -1}, r"stages\.1\.length_mm cannot be -1"),
        ({"stages.1.potential_v": -1400}, r"stages\.1 \(gap.*stops the ions"),
        (
            {"stages.3": {"kind": "mirror", "length_mm": 100, "potential_v": 2000}},
            r"stages\.3 \(mirror.*turn",
        ),
        ({"stages.3.potential_v": 5}, "a drift has no field"),
        ({"stages.0.kind": "lens"}, r"stages\.0\.kind"),
        ({"lag_step_us": 1e-6}, "limit"),
        ({"own_plan": [[1, 300, 50]]}, "down to 50"),
        ({"measured_lags": {"mz": [100], "lag": [-1]}}, "row 0: lag must be"),
        ({"measured_lags": {"mz": [100], "lag": [1]}, "fit_parameter": "source"}, "fit_parameter cannot be"),
    ],
)
def test_bad_input_names_the_setting(changes, message):
    with pytest.raises(sk.InputError, match=message):
        sk.TimeLagMap(**changes).headline()


def test_a_peak_needs_a_mass_and_a_lag_that_exist():
    with pytest.raises(sk.InputError, match="lag_us cannot be -1"):
        sk.TimeLagMap().peak(100, -1)
    assert sk.TimeLagMap().peak(4, 20)["height"] == 0


def test_the_stage_editor_builds_a_reflectron():
    analysis = sk.TimeLagMap()
    dashboard = analysis.widget()
    rows = dashboard.controls["stages"].rows
    rows[3].children[3].click()
    rows[4].children[0].value = "mirror"
    rows[4].children[1].value = "450"
    assert analysis.settings.as_dict()["stages"][4] == {
        "kind": "mirror",
        "length_mm": 450,
        "potential_v": pytest.approx(2811.6),
    }
    rows[4].children[2].value = "100"
    assert "does not turn the ions round" in dashboard.message.value
    assert rows[4].children[2].value == "2811.6"
    rows[4].children[4].click()
    assert analysis.settings == sk.TimeLagMap().settings


def test_the_plan_does_not_depend_on_the_maps_steps():
    assert sk.TimeLagMap(mz_step=50).result["window_mz_max"].equals(sk.TimeLagMap().result["window_mz_max"])
    result = sk.TimeLagMap.example("maldi_linear").result
    np.testing.assert_array_equal(result["window_mz_min"][1:], result["window_mz_max"][:-1])


def test_one_window_reaches_into_cells_that_the_map_leaves_out():
    analysis = sk.TimeLagMap(windows=1)
    lag, height = (analysis.result[name].item() for name in ("window_lag", "plan_height"))
    assert analysis.result["plan_complete"]
    assert height == pytest.approx(analysis.peak(50, lag)["relative_height"].item(), abs=0.002)
    assert np.isnan(analysis.result["valley_lag_max"].sel(mz=50))


def test_a_spike_with_a_long_tail_is_not_cut_off_early():
    stages = [{"kind": "gap", "length_mm": 12, "potential_v": 1676}, {"kind": "drift", "length_mm": 400}]
    source = {"lag_field_v": 0, "ramp_ns": 0, "source_gap_mm": 4, "extraction_v": 140}
    assert (
        sk.TimeLagMap(stages=stages, mz_range=[10, 200], min_height=0.7, **source)
        .result["usable"]
        .sel(mz=10, lag=1.42)
    )


@pytest.mark.slow
def test_a_fit_escapes_a_start_with_no_focus_and_admits_a_wrong_unit():
    pairs = {"mz": [100, 200, 400, 600], "lag": np.array([1.1, 1.55, 2.2, 2.7])}
    assert sk.TimeLagMap(measured_lags=pairs, extraction_v=60).result[
        "effective_value"
    ].item() == pytest.approx(80, abs=0.3)
    assert "fit_failed" in codes(sk.TimeLagMap(measured_lags=pairs | {"lag": 1e3 * pairs["lag"]}))


@pytest.mark.parametrize("ranges", [["extraction_v"], {"extraction_v": (70, np.inf)}, {"source": (1, 2)}])
def test_bad_search_ranges(ranges):
    with pytest.raises(sk.InputError, match="ranges"):
        sk.TimeLagMap().search_voltages(ranges)


def test_a_file_of_format_1_opens_whole():
    loaded = sk.load(ROOT / "tests" / "data" / "timelag_format_1.nc")
    stored = loaded.result
    assert (loaded.settings.windows, loaded.settings.own_plan[0].lag_us, stored.sizes["pair"]) == (3, 1, 2)
    np.testing.assert_allclose(loaded.update().result["window_lag"], stored["window_lag"], atol=0.01)
