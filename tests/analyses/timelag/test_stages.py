"""What a change recomputes, the fixes, and the result's coordinates."""

import pytest

import spectrakit as sk
from spectrakit.analyses.timelag import stages

STEPS = ("build_surface", "maps_of", "focus_of", "plan_of", "scores_of", "cell_of")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"selected_mz": 200, "selected_lag_us": 1.5}, {"cell_of"}),
        ({"min_height": 0.8}, {"plan_of"}),
        ({"windows": 3}, {"plan_of"}),
        ({"lag_step_us": 0.05}, {"maps_of"}),
        ({"voltage_error": 0.02, "pulse_period_us": 200}, set()),
        ({"extraction_v": 79}, set(STEPS)),
    ],
)
def test_a_change_repeats_only_the_steps_that_it_reaches(monkeypatch, changes, expected):
    analysis = sk.TimeLagMap().update()
    called = set()

    def noting(name, step):
        def noted(*arguments, **named):
            called.add(name)
            return step(*arguments, **named)

        return noted

    for name in STEPS:
        monkeypatch.setattr(stages, name, noting(name, getattr(stages, name)))
    analysis.update(**changes)
    assert called == expected


@pytest.mark.parametrize(
    "changes",
    [
        {"lag_step_us": 1e-6},
        {"mz_step": 0.001},
        {"measured_lags": {"mz": [100], "lag": [1.1]}, "fit_parameter": "source"},
    ],
)
def test_an_errors_fix_mends_it(changes):
    analysis = sk.TimeLagMap()
    with pytest.raises(sk.InputError) as raised:
        analysis.update(**changes)
    assert analysis.update(**changes | raised.value.fix).result["plan_complete"]


def fixes(analysis):
    return {finding.code: finding.fix for finding in analysis.findings}


def test_maldi_ions_are_put_back_on_the_plate():
    analysis = sk.TimeLagMap.example("maldi_linear").replace(start_mm=2.9, mz_range=[1000, 1100])
    analysis.update(**fixes(analysis)["start_off_plate"])
    assert "start_off_plate" not in fixes(analysis)


def test_no_fix_sends_the_ions_through_a_mirror():
    changes = {"start_mm": 2.5, "stages.2.potential_v": 19_800, "mz_range": [1000, 1100]}
    assert not fixes(sk.TimeLagMap.example("maldi_reflectron").replace(**changes))["start_off_plate"]


def test_rows_are_selected_by_their_axes():
    result = sk.TimeLagMap(
        measured_lags={"mz": [100, 400], "lag": [1.1, 2.2]},
        measured_widths={"mz": [200, 300], "fwhm": [9, 12]},
    ).result
    assert result["pair_lag"].sel(pair_mz=400).item() == pytest.approx(2.2)
    assert result["width_measured"].sel(width_mz=300).item() == pytest.approx(12)
    assert result["grid_potential"].sel(grid_position=3.65, method="nearest") == 80
    assert result["cell_density"].sel(cell_time=0, method="nearest") > result["cell_height"] / 2


@pytest.mark.parametrize(("own_plan", "label"), [(None, "1989"), ([[1, 60, 130]], "yours")])
def test_the_legend_says_whose_plan_is_scored(own_plan, label):
    chart = sk.TimeLagMap(own_plan=own_plan).plot().select_one({"name": "chart"})
    assert [item.label.value for item in chart.legend[0].items if item.visible][-1] == label
