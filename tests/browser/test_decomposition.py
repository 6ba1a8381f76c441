"""The decomposition template in real JupyterLab, with no network."""

import numpy as np
import pytest
from playwright.sync_api import expect

import spectrakit as sk
from support import command


@pytest.mark.slow
def test_from_a_suggestion_and_a_mask_to_the_replay(screen, server, tmp_path):
    page = screen.page
    screen.open_template(server, "decomposition", "ICP-MS decomposition")
    masses = screen.column("masses", "x")
    assert screen.column("masses", "verdict")[masses.index(155)] == "fail"
    assert page.locator(".sk-frame").evaluate("frame => frame.scrollWidth <= frame.clientWidth + 1")

    screen.click("Add BaOH")
    screen.wait_for_data("bars", "data.component.includes('BaOH')")
    expect(page.locator(".sk-frame")).to_contain_text("Eu: 2353 →")

    spike = masses.index(166)
    page.mouse.click(*screen.place_of("residuals", 166, screen.column("masses", "height")[spike]))
    screen.wait_for_data("masses", f"data.verdict[{spike}] === 'masked'")

    page.locator(".sk-periodic").get_by_role("button", name="Re", exact=True).click()
    screen.wait_for_data("bars", "!data.component.includes('Re')")
    expect(page.locator(".sk-periodic button[value=Re]")).to_have_attribute("aria-pressed", "false")

    page.get_by_label("log scale").uncheck()
    screen.wait_for_plot("spectrum", "view.model.y_range.end > 9e5")

    parameters = server.folder / "templates" / "parameters.yaml"
    parameters.unlink(missing_ok=True)
    screen.click("Save parameters")
    expect(page.locator(".sk-frame")).to_contain_text("spectrakit run decomposition")
    shown = screen.column("masses", "predicted")
    assert command("run", "decomposition", "-f", parameters, "-o", "out", cwd=tmp_path).returncode == 0
    np.testing.assert_array_equal(sk.load(tmp_path / "out" / "result.nc").result["predicted"], shown)

    screen.end_kernels()
    page.goto((tmp_path / "out" / "report.html").as_uri())
    screen.wait_for_figures()
    assert screen.column("masses", "predicted") == shown
    expect(page.locator("body")).not_to_contain_text("Run All Cells")
