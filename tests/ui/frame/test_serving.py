"""A lesson's small dashboard, and what a served page may not do."""

import io
import json
import zipfile

import h5py
import ipywidgets as widgets
import numpy as np
import pytest
import xarray as xr
import yaml

import spectrakit as sk
from spectrakit.batch.notebook.parameters import Given
from spectrakit.batch.notebook.serve import page_of
from spectrakit.core.registry import BUILT_IN
from spectrakit.core.store.files import File
from spectrakit.ui.frame.serving import SERVED_VARIABLE
from support import SAMPLES, small_example, within

PLATES = SAMPLES / "jardim-1975"


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.slow
def test_a_lesson_shows_only_its_controls(name):
    analysis = small_example(name)
    chosen = list(analysis.settings.specs())[:2]
    small = analysis.widget(controls=chosen)
    assert list(small.controls) == chosen
    assert [name for name, field in small.fields.items() if field in within(small)] == chosen
    assert not [each for each in within(small) if isinstance(each, widgets.FileUpload)]
    analysis.update()
    assert not small.message.value
    small.close()


def test_a_lessons_controls_act_and_reset_to_its_start():
    analysis = sk.MassCalibration.example().update(max_references=5)
    small = analysis.widget(controls=["max_references"])
    small.controls["max_references"].value = 9
    assert analysis.widget().controls["max_references"].value == 9
    small.buttons["reset"].click()
    assert analysis.settings.max_references == 5
    with pytest.raises(sk.InputError, match="Did you mean 'model'"):
        analysis.widget(controls=["modle"])


@pytest.fixture
def served(monkeypatch, tmp_path):
    """Opens a dashboard as a visitor has it, with its downloads in ``sent``."""
    monkeypatch.setenv(SERVED_VARIABLE, "1")
    monkeypatch.chdir(tmp_path)

    def opened(analysis):
        dashboard = analysis.widget()
        dashboard.sent = {}
        dashboard.outputs.courier.download = dashboard.sent.__setitem__
        return dashboard

    return opened


def test_a_visitor_cannot_name_a_file_even_in_a_hidden_box(served, tmp_path):
    analysis = sk.Decomposition.example()
    dashboard, before = served(analysis), analysis.state
    dashboard.inputs.rows["spectrum"].path.value = str(
        SAMPLES / "russ-1990" / "shale_spectrum_as_printed.csv"
    )
    assert analysis.state is before
    for box in (dashboard.outputs.result_box, dashboard.outputs.parameters_box, dashboard.library._save_box):
        box.path.value = str(tmp_path / "written.csv")
    for each in (
        *map(dashboard.buttons.get, ("save_result", "save_parameters")),
        dashboard.library.buttons["save"],
    ):
        each.click()
    assert list(dashboard.sent) == ["decomposition.nc", "parameters.yaml", "library.csv"]
    assert not list(tmp_path.iterdir())


def test_downloaded_parameters_come_with_their_inputs(served, tmp_path):
    upload = File("mine.csv", (PLATES / "plate_F_lines.csv").read_bytes())
    analysis = sk.MassCalibration(upload, PLATES / "plate_F_references.csv", model="spline")
    dashboard = served(analysis)
    dashboard.buttons["save_parameters"].click()
    zipfile.ZipFile(io.BytesIO(dashboard.sent["parameters.zip"])).extractall(tmp_path)
    parameters = yaml.safe_load((tmp_path / "parameters.yaml").read_text("utf-8"))
    assert (parameters["peaks"], parameters["references"]) == ("mine.csv", "plate_F_references.csv")
    xr.testing.assert_identical(sk.MassCalibration.from_parameters(**parameters).result, analysis.result)


@pytest.mark.parametrize("kind", ["storage", "link", "virtual", "saved"])
def test_an_upload_cannot_point_at_another_file(kind, tmp_path):
    other = str(tmp_path / "other")
    with h5py.File(tmp_path / "upload.h5", "w") as file:
        if kind == "storage":
            file.create_dataset("a/counts", (4,), "u1", external=[(other, 0, 4)])
        elif kind == "link":
            file["counts"] = h5py.ExternalLink(other, "/counts")
        elif kind == "virtual":
            layout = h5py.VirtualLayout((4,), np.uint8)
            layout[:] = h5py.VirtualSource(other, "counts", (4,))
            file.create_virtual_dataset("counts", layout)
        else:
            file.create_group("inputs/spectrum").attrs["origin"] = json.dumps({"link": other})
    for read in (sk.Decomposition, lambda upload: sk.AcquisitionPlan(lag_map=upload)):
        with pytest.raises(sk.InputError, match="in other files"):
            read((tmp_path / "upload.h5").read_bytes())


def test_the_page_takes_a_teachers_parameters_and_refuses_bad_ones():
    page, _ = page_of("timelag", {"extraction_v": Given("77", typed=True)})
    assert any("extraction_v = 77.0" in cell.source for cell in page.cells)
    with pytest.raises(sk.InputError, match=r"no-such\.csv"):
        page_of("calibration", {"peaks": Given("no-such.csv")})
    with pytest.raises(sk.InputError, match="Did you mean 'three_windows'"):
        page_of("three_window", {})
