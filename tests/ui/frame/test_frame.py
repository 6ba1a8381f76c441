"""The dashboard, driven without a browser."""

import io

import openpyxl
import pytest
import xarray as xr

import spectrakit as sk
from spectrakit.io.files.parameters import read_parameters
from support import SAMPLES
from support.own_analysis import Scaling

PLATES = SAMPLES / "jardim-1975"


@pytest.fixture
def dashboard(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    opened = sk.MassCalibration.example().widget()
    yield opened
    opened.close()


def upload(dashboard, name, file_name, content):
    entry = {"name": file_name, "type": "", "size": len(content), "last_modified": 0}
    dashboard.inputs.rows[name].upload.set_state({"value": [entry | {"content": memoryview(content)}]})


def test_undo_redo_and_reset(dashboard):
    analysis = dashboard.analysis
    dashboard.controls["model"].value = "spline"
    dashboard.on_tap("references", 3)
    dashboard.buttons["undo"].click()
    assert (analysis.settings.model, analysis.settings.excluded) == ("spline", [])
    dashboard.buttons["redo"].click()
    assert dashboard.figures.references.data["status"][3] == "excluded"
    dashboard.buttons["reset"].click()
    assert analysis.settings == sk.MassCalibration.example().settings
    dashboard.buttons["undo"].click()
    assert dashboard.controls["model"].value == "spline"


def test_a_drag_is_one_step_of_undo(dashboard, monkeypatch):
    monkeypatch.setattr("spectrakit.ui.frame.dashboard._DRAG_SECONDS", float("inf"))
    for position in (0.2, 0.1 + 0.2):
        dashboard.controls["smoothing"].slider.value = position
    assert dashboard.analysis.settings.smoothing == 0.3
    dashboard.undo()
    assert dashboard.analysis.settings.smoothing is None


def test_numbers_can_be_typed_past_the_slider_and_played():
    analysis = Scaling.example()
    control = analysis.widget().controls["factor"]
    control.box.value = "1e3"
    assert analysis.settings.factor == control.slider.value == 1000
    control.play.value = 2
    assert analysis.settings.factor == 1500


def test_a_bad_value_keeps_the_last_view(dashboard):
    headline, data = dashboard.headline.value, dashboard.figures.references.data
    dashboard.controls["smoothing"].box.value = "7"
    assert "at most 1" in dashboard.message.value
    assert (dashboard.headline.value, dashboard.controls["smoothing"].box.value) == (headline, "")
    assert dashboard.figures.references.data is data
    dashboard.controls["smoothing"].box.value = "0.7"
    assert not dashboard.message.value


def test_own_peaks_clear_what_the_example_gave(dashboard):
    dashboard.example.value = "plate_E_1975"
    dashboard.on_tap("references", 2)
    dashboard.inputs.rows["peaks"].path.value = f'"{PLATES / "plate_G_lines.csv"}"'
    assert "Give the references" in dashboard.findings.value
    assert dashboard.analysis.settings == sk.MassCalibration.settings_class()
    upload(dashboard, "references", "mine.csv", (PLATES / "plate_G_references.csv").read_bytes())
    xr.testing.assert_identical(dashboard.analysis.result, sk.MassCalibration.example("plate_G").result)
    assert (dashboard.example.value, dashboard.inputs.rows["references"].path.value) == ("", "mine.csv")


def test_files_that_only_fit_each_other_open_in_either_order(dashboard):
    upload(dashboard, "references", "r.csv", b"position,mz\n300,100\n301,121\n302,144\n")
    assert "not monotonic" in dashboard.message.value
    upload(dashboard, "peaks", "p.csv", b"position\n300.5\n")
    assert dashboard.analysis.result["mz"].item() == pytest.approx(110.25)


def test_the_reading_form_rescues_a_file(dashboard):
    upload(dashboard, "references", "r.csv", b"a,b,c\n7,17,85\n8,92,170\n7,146,251\n9,230,405\n")
    assert "position" in dashboard.message.value
    panel = dashboard.inputs.rows["references"]
    panel.unfold.value = True
    panel.form.columns["position"].value = "b"
    panel.form.columns["mz"].value = "c"
    assert dashboard.analysis.result["reference_mz"].values.tolist() == [85, 170, 251, 405]


def test_saving_asks_before_it_replaces(dashboard, tmp_path):
    dashboard.buttons["save_parameters"].click()
    dashboard.controls["model"].value = "linear"
    for expected in ("smooth", "linear"):
        dashboard.buttons["save_parameters"].click()
        assert read_parameters(tmp_path / "parameters.yaml")["model"] == expected
    dashboard.buttons["save_result"].click()
    assert sk.load(tmp_path / "calibration.nc").settings.model == "linear"


def test_users_text_stays_text(dashboard, plate, tmp_path, monkeypatch):
    names = ["</script><b>", "=1+1"]
    peaks = f"position (<i>$$mm$$),name\n50,{names[0]}\n60,{names[1]}\n"
    upload(dashboard, "peaks", "<img src=x>.csv", peaks.encode())
    upload(dashboard, "references", "<img src=x>.csv", (PLATES / "plate_E_references.csv").read_bytes())
    assert dashboard.analysis.result["label"].values.tolist() == names
    downloads = {}
    monkeypatch.setattr(dashboard.outputs.courier, "download", downloads.__setitem__)
    for name in ("download_tables", "download_report", "copy_code"):
        dashboard.buttons[name].click()
    parts = (dashboard.findings, dashboard.tables.html, dashboard.outputs.status)
    for page in ("".join(part.value for part in parts), downloads["calibration.html"].decode()):
        assert "&lt;/script&gt;&lt;b&gt;" in page
        assert not any(markup in page for markup in (names[0], "<img src=x>", "<i>$$"))
    cell = openpyxl.load_workbook(io.BytesIO(downloads["calibration.xlsx"]))["peaks"]["A3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    dashboard.analysis.export(tmp_path / "t.csv")
    assert "\n=1+1" not in (tmp_path / "t_peaks.csv").read_text(encoding="utf-8")


def test_tables_are_paged(dashboard):
    dashboard.tables.page.value = 25
    assert dashboard.tables.html.value.count("<tr>") == 1 + 605 - 24 * 25
    dashboard.tables.choice.value = "ranking"
    assert "1975 spline" in dashboard.tables.html.value


def test_a_closed_dashboard_stops_following(dashboard):
    headline = dashboard.headline.value
    dashboard.close()
    dashboard.analysis.update(model="linear")
    assert dashboard.headline.value == headline != dashboard.analysis.widget().headline.value


def test_a_setting_can_cure_a_file_that_failed(dashboard):
    upload(dashboard, "peaks", "p.csv", b"position\n2.5\n")
    upload(dashboard, "references", "r.csv", b"position,mz\n1,100\n2,121\n3,90\n4,169\n5,95\n6,225\n")
    assert "put it in excluded" in dashboard.message.value
    dashboard.controls["excluded"].box.value = "3"
    assert "not monotonic" in dashboard.message.value
    dashboard.controls["excluded"].box.value = "3, 5"
    assert dashboard.analysis.result["mz"].item() == pytest.approx(11.5**2)


def test_a_changed_file_can_be_reloaded(dashboard, tmp_path):
    panel = dashboard.inputs.rows["peaks"]
    (tmp_path / "p.csv").write_text("position\n50\n", encoding="utf-8")
    panel.path.value = "p.csv"
    dashboard.inputs.rows["references"].path.value = str(PLATES / "plate_E_references.csv")
    (tmp_path / "p.csv").write_text("position\n50\n60\n", encoding="utf-8")
    panel.reload.click()
    assert dashboard.analysis.result.sizes["peak"] == 2


def test_the_browsers_rounding_of_a_slider_changes_no_setting():
    analysis = Scaling.example()
    control = analysis.widget().controls["factor"]
    analysis.update(factor=1.2)
    earlier = control.slider
    analysis.update(factor=3.1)
    earlier.value, control.slider.value = 1.0, 3.0
    assert analysis.settings.factor == 3.1


def test_a_choice_of_none_shows_its_label():
    analysis = sk.AppearanceEnergy.example().update(reference_gas="Ar")
    control = analysis.widget().controls["reference_gas"]
    analysis.update(reference_gas=None)
    assert (control.index, control.label, control.value) == (0, "automatic", None)
