"""The scan template in real JupyterLab, with no network."""

import pytest
from playwright.sync_api import expect

import spectrakit as sk


@pytest.mark.slow
def test_pairing_a_reference_and_sharpening(screen, server):
    page, headline = screen.page, screen.page.locator(".sk-headline").first
    screen.open_template(server, "scans", "Scan enhancement")
    expect(headline).to_contain_text("from 16 scans")
    page.locator(".sk-frame select").first.select_option(index=4)
    scans = sk.ScanEnhancement.example("faulty")
    expect(headline).to_have_text(scans.headline())
    screen.control("a click pairs with").locator("select").select_option(label="1000.42")
    page.mouse.click(*screen.place_of("spectrum", scans.result["line_position"].item(0), 0.5))
    screen.wait_for_data("lines", "Math.abs(data.x.at(-1) - 1002.66) < 0.003")
    before = screen.column("lines", "y")[0]
    screen.control("iterations").locator(".noUi-handle").press("ArrowRight")
    screen.wait_for_data("lines", f"data.y[0] > {before}")
    screen.wait_until_still()
    screen.click("Assign the lines")
    expect(page.locator(".sk-headline").last).to_contain_text("Waiting")
