"""The concentrations template in real JupyterLab, with no network."""

import numpy as np
import pytest
from playwright.sync_api import expect

import spectrakit as sk


@pytest.mark.slow
def test_dragging_intervals_naming_a_standard_and_clicking_a_pixel(screen, server):
    page, run = screen.page, sk.Decomposition.example("laser")
    screen.open_template(server, "concentrations", "ICP-MS concentrations and images")
    expect(page.locator(".sk-headline")).to_have_text(run.headline())
    assert page.locator(".sk-frame").evaluate("frame => frame.scrollWidth <= frame.clientWidth + 1")

    before = screen.column("samples", "value")[0]
    screen.drag("trace", (screen.box("signal")[1], 2), (35, 2))
    screen.wait_for_data("samples", f"data.value[0] !== {before!r}")
    assert screen.box("signal")[1] == pytest.approx(35, abs=0.5)
    expected = run.set_interval("signal", *screen.box("signal")).result["concentration"].sel(component="Eu")
    np.testing.assert_allclose(screen.column("samples", "value"), expected, rtol=1e-9)

    page.locator("select", has_text="glass B").first.select_option(label="glass B")
    expect(page.locator(".sk-headline")).to_have_text(run.update(standard="glass B").headline())

    image = sk.Decomposition.example("image")
    page.locator(".sk-frame select").first.select_option(index=6)
    expect(page.locator(".sk-headline")).to_have_text(image.headline())
    page.get_by_title("The next component").click()
    corner = image.result["amount"].sel(component="Gd").values[0, 0]
    screen.wait_for_data("map_pixels", f"Math.abs(data.image[0]?.[0] - {corner}) < 1e-4")
    page.mouse.click(*screen.place_of("map", 200, 150))
    screen.wait_for_data("pixel", "data.x[0] === 200")
    np.testing.assert_allclose(screen.column("masses", "predicted"), image.fit_at(y=150, x=200)["predicted"])
