"""The explorer, in real JupyterLab and as a page with no kernel."""

import numpy as np
import pytest
from playwright.sync_api import expect

import spectrakit as sk


@pytest.mark.slow
def test_the_template_in_a_live_notebook(screen, server):
    page = screen.page
    screen.open_template(server, "sweep", "Sweeps")
    explorers = page.locator(".sk-explorer")
    expect(explorers.locator(".sk-note")).to_have_count(4)
    fits = sk.BandFit.example("ch3cn_modern").sweep(**{"fixed.A0": [5.15, 5.18, 5.21, 5.24, 5.27, 5.30]})
    explorers.last.get_by_label("variable", exact=True).select_option("sigma")
    screen.wait_for_data("marks", "data.y.length === 6")
    np.testing.assert_allclose(screen.column("marks", "y"), fits["sigma"])

    explorers.first.get_by_label("max_references", exact=True).fill("3")
    expect(explorers.first.locator(".sk-note")).to_contain_text("max_references = 10, model = smooth")
    page.locator(".jp-CodeCell .jp-InputPrompt").nth(3).click()
    screen.lab_command("notebook:run-cell")
    chosen = sk.MassCalibration.example().replace(max_references=10)
    expect(page.locator(".jp-CodeCell").nth(3)).to_contain_text(chosen.headline())


@pytest.mark.slow
def test_the_index_page(screen, tmp_path):
    grid = {"max_references": [20, 1, 8], "model": ["smooth", "spline"]}
    swept, page = sk.sweep("calibration", grid, tmp_path, workers=2), screen.page
    page.goto((tmp_path / "index.html").as_uri())
    explorer = page.locator(".sk-explorer").last
    expect(explorer.locator(".sk-note")).to_contain_text(swept["headline"].values[0, 0])
    expected = swept["loo_rms_ppm"].sortby("max_references").values.T
    np.testing.assert_array_equal(screen.column("marks", "y"), expected.ravel())
    explorer.get_by_label("view", exact=True).select_option("heat")
    cells = "() => [...Bokeh.documents.at(-1).get_model_by_name('cells').data.image[0]]"
    np.testing.assert_array_equal(page.evaluate(cells), expected.ravel())

    explorer.get_by_label("variable", exact=True).select_option("mz")
    explorer.get_by_label("second dimension").select_option("")
    explorer.get_by_label("max_references", exact=True).fill("0")
    expect(explorer.locator(".sk-note")).to_contain_text("Failed: max_references cannot be 1")
    explorer.get_by_label("max_references", exact=True).fill("1")
    np.testing.assert_array_equal(
        screen.column("marks", "y"), swept["mz"].sel(max_references=8, model="smooth")
    )
    explorer.get_by_label("play model").click()
    expect(explorer.locator(".sk-note")).to_contain_text("model = spline")
    explorer.get_by_label("play model").click()
    explorer.get_by_label("model", exact=True).fill("1")
    explorer.get_by_role("link", name="Report").click()
    expect(page.locator(".sk-headline")).to_have_text(swept["headline"].values[2, 1])
