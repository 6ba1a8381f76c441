"""The chromatogram and acquisition templates in real JupyterLab, with no network."""

import pytest
from playwright.sync_api import expect

import spectrakit as sk


@pytest.mark.slow
def test_gating_hovering_and_handing_a_window_on(screen, server):
    page, headline, run = screen.page, screen.page.locator(".sk-headline").first, sk.Chromatograms.example()
    screen.open_template(server, "chromatograms", "Chromatograms")
    expect(headline).to_have_text(run.headline())
    handle = screen.control("sigma_range").locator(".noUi-handle").first
    handle.press("PageUp")
    expect(screen.control("sigma_range").locator("input").last).to_have_value("35, 60")
    expect(headline).to_have_text(run.update(sigma_range=[35, 60]).headline())

    page.mouse.move(*screen.place_of("run_plot", 32, 1.5e5), steps=3)
    screen.wait_for_data("sticks", "data.x[data.y.indexOf(100)] === 78")
    page.mouse.click(*screen.place_of("run_plot", 126.4, 1.9e5))
    screen.wait_for_data("cursor", "Math.abs(data.x[0] - 126.4) < 0.5")
    screen.click("Resolve the window")
    expect(page.locator(".sk-headline").last).to_contain_text("components share the signal")
    page.wait_for_function("() => !!Bokeh.documents.at(-1).get_model_by_name('profiles')")
    screen.wait_for_data("profiles", "data.x.length >= 2")


@pytest.mark.slow
def test_one_slider_trades_noise_against_height(screen, server):
    screen.open_template(server, "acquisition", "Acquisition plan")
    screen.control("transients").locator(".noUi-handle").press("ArrowRight")
    plan = sk.AcquisitionPlan(transients=1050)
    expect(screen.page.locator(".sk-headline")).to_have_text(plan.headline())
    screen.wait_for_data("chosen", f"Math.abs(data.snr[0] - {plan.result['signal_to_noise'].item()}) < 1e-6")
