"""The appearance-energy template in real JupyterLab, with no network."""

import pytest
from playwright.sync_api import expect

import spectrakit as sk


@pytest.mark.slow
def test_choosing_a_method_and_a_window(screen, server):
    headline, onset = screen.page.locator(".sk-headline"), sk.AppearanceEnergy.example()
    screen.open_template(server, "appearance", "Appearance energies")
    expect(headline).to_have_text(onset.headline())
    screen.page.mouse.click(*screen.place_of("methods", onset.result["approach_energy"].item(5), 5))
    expect(headline).to_have_text(onset.update(estimator="semilog").headline())
    screen.control("window_ev").locator("input").fill("1")
    screen.control("window_ev").locator("input").press("Enter")
    screen.wait_for_data("ion", "data.alpha.at(-30) < 1")
