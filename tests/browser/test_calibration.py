"""The calibration template in real JupyterLab, with no network."""

import urllib.error
import urllib.request

import numpy as np
import openpyxl
import pytest
import xarray as xr
from playwright.sync_api import expect

import spectrakit as sk
from support import SAMPLES, command

PLATES = SAMPLES / "jardim-1975"


@pytest.fixture
def live(screen, server):
    screen.open_template(server, "calibration", "Mass calibration")
    return screen


def click_reference(screen, index):
    x, y = (screen.column("references", name)[index] for name in ("x", "error"))
    screen.page.mouse.click(*screen.place_of("errors", x, y))


def type_into(screen, setting, text):
    box = screen.control(setting).locator("input[type=text]")
    box.fill(text)
    box.press("Enter")


@pytest.mark.slow
def test_the_server_wants_its_token(server):
    with pytest.raises(urllib.error.HTTPError, match="403"):
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{server.url}/api/contents")


@pytest.mark.slow
def test_exploring(live):
    page, example = live.page, sk.MassCalibration.example()
    np.testing.assert_array_equal(live.column("peaks", "x"), example.result["mz"])
    assert live.plot_value("errors", "view.frame.bbox.width") > 400
    for part in (".sk-frame", ".jp-OutputArea-output:has(.sk-frame)"):
        assert page.locator(part).evaluate("part => part.scrollWidth <= part.clientWidth + 1")

    first = live.column("references", "error")
    click_reference(live, 8)
    live.wait_for_data("references", "data.status[8] === 'excluded'")
    assert live.column("references", "error")[7] != first[7]
    click_reference(live, 8)
    live.wait_for_data("references", "data.status[8] === 'used'")
    live.click("Undo")
    live.wait_for_data("references", "data.status[8] === 'excluded'")
    live.click("Undo")
    live.wait_for_data("references", "data.status[8] === 'used'")
    assert live.column("references", "error") == first

    type_into(live, "smoothing", "7")
    expect(page.locator(".sk-error")).to_contain_text("smoothing cannot be")
    assert live.column("references", "error") == first

    corner = live.place_of("errors", 150, 8)
    page.mouse.move(*corner)
    page.mouse.down()
    page.mouse.move(corner[0] + 120, corner[1] + 60, steps=4)
    page.mouse.up()
    zoomed = live.plot_value("errors", "view.model.x_range.start")
    assert zoomed == pytest.approx(150, abs=3)
    live.control("model").locator("select").select_option(label="linear")
    live.wait_for_data("references", "Math.abs(data.error[0]) > 500")
    page.wait_for_timeout(300)
    assert live.plot_value("errors", "view.model.x_range.start") == zoomed
    expect(page.locator(".sk-error")).to_have_count(0)

    live.lab_command("docmanager:save")
    page.reload()
    live.wait_for_figures()
    np.testing.assert_array_equal(live.column("peaks", "x"), example.replace(model="linear").result["mz"])
    expect(live.control("model").locator("select")).to_have_value("linear")
    live.lab_command("notebook:clear-all-cell-outputs")
    live.lab_command("docmanager:save")


@pytest.mark.slow
def test_own_files_from_upload_to_replay(live, server, plate, tmp_path):
    page = live.page
    lines = plate("G", "lines")[["position_mm"]].assign(name="</script><b id=injected>")
    lines.to_csv(tmp_path / "Gipfel.csv", sep=";", decimal=",", encoding="utf-16", index=False)
    live.upload("peaks", tmp_path / "Gipfel.csv")
    expect(page.locator(".sk-frame")).to_contain_text("Give the references")
    live.upload("references", PLATES / "plate_G_references.csv")
    live.wait_for_data("peaks", "data.x.length === 933")
    expect(page.locator(".sk-table")).to_contain_text("</script><b id=injected>")
    click_reference(live, 5)
    live.wait_for_data("references", "data.status[5] === 'excluded'")
    page.mouse.move(*live.place_of("spectrum", live.column("peaks", "x")[100], 0.5))
    expect(page.locator(".bk-tooltip-content").first).to_contain_text("</script><b id=injected>")
    expect(page.locator("#injected")).to_have_count(0)

    for button, name in [("Download tables", "tables.xlsx"), ("Download report", "report.html")]:
        with page.expect_download() as download:
            live.click(button)
        download.value.save_as(tmp_path / name)
    assert openpyxl.load_workbook(tmp_path / "tables.xlsx")["peaks"].max_row == 934
    for button, said in [("Save parameters", "parameters.yaml. Replay"), ("Save result", "sk.load")]:
        live.click(button)
        expect(page.locator(".sk-frame")).to_contain_text(said)
    saved, shown = server.folder / "templates", live.column("peaks", "x")
    assert (
        command("run", "calibration", "-f", saved / "parameters.yaml", "-o", "out", cwd=tmp_path).returncode
        == 0
    )
    replayed = sk.load(tmp_path / "out" / "result.nc").result
    xr.testing.assert_identical(replayed, sk.load(saved / "calibration.nc").result)
    np.testing.assert_array_equal(shown, replayed["mz"])

    live.end_kernels()
    for report in (tmp_path / "report.html", tmp_path / "out" / "report.html"):
        page.goto(report.as_uri())
        live.wait_for_figures()
        assert live.column("peaks", "x") == shown
        assert live.plot_value("errors", "view.frame.bbox.width") > 400
        expect(page.locator("#injected")).to_have_count(0)


@pytest.mark.slow
def test_figures_follow_the_theme(live):
    # The mean brightness of what is painted beside the y axis, which is text.
    brightness = """(() => {
        const canvas = view.canvas_view.primary.canvas;
        const pixels = canvas.getContext('2d').getImageData(0, 0, 50, canvas.height).data;
        const painted = pixels.filter((_, i) => i % 4 === 0 && pixels[i + 3] > 128);
        return painted.reduce((a, b) => a + b, 0) / painted.length })()"""
    assert live.plot_value("errors", brightness) < 60
    live.lab_command("apputils:change-theme", theme="JupyterLab Dark")
    try:
        live.wait_for_plot("errors", f"{brightness} > 200")
    finally:
        live.lab_command("apputils:change-theme", theme="JupyterLab Light")


@pytest.mark.slow
def test_the_first_view_is_on_screen_and_a_large_upload_arrives(live, tmp_path):
    expect(live.page.locator(".sk-headline")).to_be_in_viewport()
    rows = "".join(f"{20 + row / 10},{'x' * 8000}\n" for row in range(1500))
    (tmp_path / "large.csv").write_text(f"position,remark\n{rows}", encoding="utf-8")
    live.upload("peaks", tmp_path / "large.csv")
    expect(live.page.locator(".sk-frame")).to_contain_text("Give the references")
