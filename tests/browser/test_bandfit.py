"""The band-fit template in real JupyterLab, with no network."""

import numpy as np
import pytest
from playwright.sync_api import expect

import spectrakit as sk


@pytest.mark.slow
def test_switching_the_overtone_freeing_a_constant_and_assigning(screen, server):
    page, fit = screen.page, sk.BandFit.example()
    screen.open_template(server, "bandfit", "Symmetric-top band fit")
    headline, a0 = page.locator(".sk-headline"), page.get_by_label("value of A0")
    expect(a0).to_have_value("5.21296(35)")
    assert page.locator(".sk-frame").evaluate("frame => frame.scrollWidth <= frame.clientWidth + 1")

    overtone = page.locator(".sk-controls .widget-checkbox input").nth(1)
    overtone.uncheck()
    expect(a0).to_have_value("not determined")
    expect(page.locator(".sk-frame")).to_contain_text("Only A0 − Aζ = 4.9608(11)")
    overtone.check()
    expect(headline).to_have_text(fit.headline())

    page.get_by_label("alphaA", exact=True).check()
    expect(headline).to_have_text(fit.free_constant("alphaA").headline())
    screen.wait_for_data("lines", f"Math.abs(data.value[0] - {fit.result['residual'].item(0)!r}) < 1e-9")
    np.testing.assert_allclose(screen.column("lines", "value"), fit.result["residual"], atol=1e-9)
    page.get_by_label("value of DK").fill("many")
    page.get_by_label("value of DK").press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("not a value")
    expect(page.get_by_label("value of DK")).to_have_value("-9.42395e-05")

    # Zooming shows every point of the simulation, which is thinned at full width.
    x = fit.figure_data()["frequency"].values
    assert len(screen.column("simulated_drawn", "x")) < len(x) / 5
    start, end = screen.place_of("spectrum", 3000, 0.8), screen.place_of("spectrum", 3025, 0.1)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=8)
    page.mouse.up()
    detail = np.sum((x > 3012) & (x < 3018))
    screen.wait_for_data(
        "simulated_drawn", f"[...data.x].filter(x => x > 3012 && x < 3018).length === {detail}"
    )
    with page.expect_download() as download:
        screen.click("LaTeX table")
    assert download.value.path().read_bytes() == fit.document("paper.tex")

    fit = sk.BandFit.example("ch3cn_assign")
    page.locator(".sk-frame select").first.select_option(index=4)
    expect(headline).to_have_text(fit.headline())
    plot = fit.loomis_wood()
    peak = plot.isel(peak=int(plot["peak_J"].where(plot["peak_state"] == "unassigned").argmax("peak")))
    screen.wait_for_data("peaks", f"data.x.length === {plot.sizes['peak']}")
    page.mouse.click(*screen.place_of("loomis_wood", peak["peak_offset"].item(), peak["peak_J"].item()))
    expect(headline).to_have_text(
        fit.assign(peak["peak_line"].item(), peak["peak_position"].item()).headline()
    )
    screen.click("Undo assignment")
    expect(headline).to_have_text(fit.undo_assignment().headline())
    screen.click(f"Accept {fit.propose().sizes['proposal']} proposals")
    expect(headline).to_have_text(fit.accept().headline())
