"""The time-lag template in real JupyterLab, with no network."""

import numpy as np
import pytest
from playwright.sync_api import expect

import spectrakit as sk

NAMES = [example.name for example in sk.TimeLagMap.examples]


@pytest.mark.slow
def test_moving_the_voltage_and_clicking_a_cell(screen, server):
    page = screen.page
    screen.open_template(server, "timelag", "Time-lag windows")
    # Merely showing the sliders must not round a setting to their steps.
    for name in ("erickson", "maldi_reflectron", "maldi_linear", "erickson"):
        page.locator(".sk-frame select").first.select_option(index=1 + NAMES.index(name))
        headline = sk.TimeLagMap.example(name).headline()
        expect(page.locator(".sk-headline")).to_have_text(headline)
        page.wait_for_timeout(2000)
        np.testing.assert_array_equal(
            screen.column("plan", "lag"), sk.TimeLagMap.example(name).result["window_lag"]
        )
    assert page.locator(".sk-frame").evaluate("frame => frame.scrollWidth <= frame.clientWidth + 1")

    handle = screen.control("extraction_v").locator(".noUi-handle")
    for _ in range(10):
        handle.press("ArrowRight")
        page.wait_for_timeout(100)
    expect(screen.control("extraction_v").locator("input[type=text]")).to_have_value("85")
    expected = sk.TimeLagMap(extraction_v=85)
    screen.wait_for_data("plan", f"data.lag[0] === {expected.result['window_lag'].item(0)!r}")
    np.testing.assert_array_equal(screen.column("plan", "lag"), expected.result["window_lag"])
    expect(page.locator(".sk-frame")).to_contain_text("No window serves")

    page.mouse.click(*screen.place_of("chart", 200, 3))
    screen.wait_for_data("cell", "Math.abs(data.mz[0] - 200) < 4")
    (mz,), (lag,) = (screen.column("cell", name) for name in ("mz", "lag"))
    assert lag == pytest.approx(3, abs=0.05)
    assert max(screen.column("peaks", "own")) == pytest.approx(
        expected.peak(mz, lag)["height"].item(), rel=0.01
    )
    assert np.corrcoef(screen.column("ions", "distance"), screen.column("ions", "velocity"))[0, 1] < -0.9
