"""The mixture template in real JupyterLab, with no network."""

import pytest
from playwright.sync_api import expect

import spectrakit as sk


@pytest.mark.slow
def test_dragging_the_window_and_changing_the_number_of_components(screen, server):
    page, headline = screen.page, screen.page.locator(".sk-headline")
    screen.open_template(server, "mixtures", "Mixture resolution")
    expect(headline).to_have_text(sk.MixtureResolution.example().headline())
    assert page.locator(".sk-frame").evaluate("frame => frame.scrollWidth <= frame.clientWidth + 1")

    run = sk.MixtureResolution.example("coelution")
    page.locator(".sk-frame select").first.select_option(index=4)
    expect(headline).to_have_text(run.headline())
    screen.drag("overview", (40, 1e5), (75, 1e5))
    expect(headline).to_contain_text("cyclohexanethiol")
    window = screen.box("window")
    assert window == pytest.approx([67, 83], abs=0.7)
    expect(headline).to_have_text(run.update(window_s=window).headline())

    count = screen.control("n_components").locator("input").last
    count.fill("1")
    count.press("Enter")
    expect(headline).to_have_text(run.update(n_components=1).headline())
    screen.wait_for_data("profiles", "data.x.length === 1")
