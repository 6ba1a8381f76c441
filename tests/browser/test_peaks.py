"""From a raw trace to formulae in real JupyterLab, with no network."""

import numpy as np
import pytest
from playwright.sync_api import expect

import spectrakit as sk
from support import SAMPLES


@pytest.mark.slow
def test_showing_and_removing_a_peak(screen, server):
    page, peaks = screen.page, sk.PeakShapes.example()
    screen.open_template(server, "peaks", "Peak shapes")
    headline = page.locator(".sk-headline")
    expect(headline).to_have_text(peaks.headline())
    assert page.locator(".sk-frame").evaluate("frame => frame.scrollWidth <= frame.clientWidth + 1")

    screen.control("position_method").locator("select").select_option("maximum")
    places = peaks.update(position_method="maximum").result["position"].values
    screen.wait_for_data("peaks", f"data.x[0] === {places.item(0)!r}")
    np.testing.assert_array_equal(screen.column("peaks", "x"), places)

    tops = np.array(screen.column("peaks", "top"))
    second = np.argsort(tops)[-2]
    page.mouse.click(*screen.place_of("spectrum", places[second], tops[second]))
    screen.wait_for_data("shown", f"data.x[0] === {places.item(second)!r}")
    page.locator("select", has_text="shows a peak").select_option(index=1)
    page.mouse.click(*screen.place_of("spectrum", places[second], tops[second]))
    screen.wait_for_data("peaks", f"data.x.length === {len(places) - 1}")
    np.testing.assert_array_equal(screen.column("peaks", "x"), np.delete(places, second))


@pytest.mark.slow
def test_naming_peaks_of_an_uploaded_trace(screen, server):
    page, trace = screen.page, SAMPLES / "synthetic" / "raw_tof.csv"
    named = list(sk.MassCalibration.example("raw_tof").settings.named_peaks.items())
    calibration = sk.MassCalibration(trace, calibrant="PFK")
    table = calibration.peak_table()
    screen.open_template(server, "calibration", "Mass calibration")
    screen.upload("peaks", trace)
    screen.control("calibrant").locator("select").select_option("PFK")
    screen.wait_for_data("peaks", f"data.x.length === {len(table)}")

    for count, (name, rough) in enumerate(named[:4], 1):
        peak = int(np.argmin(abs(table["position"] - rough)))
        position = table["position"].iloc[peak]
        page.mouse.click(*screen.place_of("spectrum", position, screen.column("peaks", "height")[peak]))
        expect(page.locator(".sk-frame")).to_contain_text(f"The peak at {position:.8g}")
        if count < 4:
            page.get_by_placeholder("its formula or m/z").fill(name)
            page.get_by_placeholder("its formula or m/z").press("Enter")
            expect(page.locator(".sk-headline")).to_contain_text(f"{count} named")
        else:
            page.get_by_role("button", name=f"{name} (").click()
        calibration.name_peak(position, name)
    expect(page.locator(".sk-headline")).to_have_text(calibration.headline())
    assert calibration.result["used"].sum() > 10
