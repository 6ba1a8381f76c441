import pytest
import xarray as xr

import spectrakit as sk


@pytest.fixture
def dashboard(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    opened = sk.Decomposition.example().widget()
    yield opened
    opened.close()


def test_adding_the_suggestions_corrects_europium_and_gadolinium(dashboard, printed):
    def misses():
        best = printed("ml_fit").set_index("component").computed_amount_counts
        return (dashboard.analysis.result["amount"].to_series() - best)[["Eu", "Gd"]].abs()

    before = misses()
    for name in ("BaOH", "BaO", "CeO", "BaF"):
        dashboard.suggestions.buttons[name].click()
        if name == "CeO":
            assert "Gd: " in dashboard.suggestions.moved.value
    assert (misses() < before / 3).all()
    assert "fail" not in dashboard.analysis.result["verdict"].sel(mz=slice(153, 157))
    assert not dashboard.suggestions.buttons


def test_masking_a_fit_mass_picks_another(dashboard):
    dashboard.on_tap("masses", dashboard.analysis.result.indexes["mz"].get_loc(166))
    assert dashboard.analysis.result["verdict"].sel(mz=[166, 167]).values.tolist() == ["masked", "pass"]


def test_own_spectrum_starts_afresh_even_after_edits(dashboard, tmp_path):
    dashboard.suggestions.buttons["BaO"].click()
    dashboard.reset()
    (tmp_path / "s.csv").write_text("mz,counts\n63,6900\n65,3100\n", encoding="utf-8")
    dashboard.inputs.rows["spectrum"].path.value = "s.csv"
    assert dashboard.analysis.settings == sk.Decomposition.settings_class()
    assert (dashboard.periodic_table.chosen, list(dashboard.analysis.inputs)) == (["Cu"], ["spectrum"])


def test_the_bias_switches_between_a_number_and_a_fit(dashboard):
    control = dashboard.controls["mass_bias"]
    control.words["fit"].value = True
    assert "β = " in dashboard.headline.value
    control.slider.value = 1
    assert (dashboard.analysis.settings.mass_bias, control.words["fit"].value) == (1, False)


def test_library_edits_can_be_saved_undone_and_replayed(dashboard, tmp_path):
    panel, analysis = dashboard.library, dashboard.analysis
    panel.entry.value = "Eu"
    assert panel.peaks.value == "151  0.4777\n153  0.5223"
    panel.peaks.value = "151 0,5"
    panel.buttons["store"].click()
    assert "Line 1" in panel.status.value
    panel.peaks.value, panel.normalise.value = "151 1\n153: 3", True
    panel.buttons["store"].click()
    assert analysis.result["amount"].sel(component="Eu").item() == pytest.approx(4 * 1124)
    xr.testing.assert_identical(
        sk.Decomposition.from_parameters(**analysis.to_parameters()).result, analysis.result
    )
    panel.buttons["save"].click()
    assert sk.ComponentLibrary.load(tmp_path / "library.csv")["Eu"].abundances == {151: 0.25, 153: 0.75}
    panel.buttons["delete"].click()
    assert "Eu" not in analysis.library
    dashboard.undo()
    assert "Eu" in analysis.library


def test_bars_add_up_to_the_prediction(dashboard):
    dashboard.logarithmic.value = False
    bars = dashboard.figures.bars.data
    predicted = dashboard.analysis.result["predicted"].sel(mz=142).item()
    assert bars["top"][bars["x"] == 142].max() == pytest.approx(predicted)
