"""`spectrakit serve` with two visitors at once."""

import psutil
import pytest
from playwright.sync_api import expect

import spectrakit as sk
from support import SAMPLES
from support.lab import Screen, serving


@pytest.fixture
def other(browser):
    opened = Screen(browser)
    yield opened
    opened.context.close()
    assert opened.problems == []


@pytest.mark.slow
def test_two_visitors_have_their_own_state_and_no_paths(screen, other, tmp_path):
    example, file = sk.AppearanceEnergy.example(), SAMPLES / "jardim-1975" / "synthetic_onset_same_shape.csv"
    with serving(tmp_path, "appearance") as (url, process):
        listening = [
            each for each in psutil.Process(process.pid).net_connections() if each.status == "LISTEN"
        ]
        assert {each.laddr.ip for each in listening} == {"127.0.0.1"}
        first, second = (visitor.page.locator(".sk-headline") for visitor in (screen, other))
        for visitor in (screen, other):
            visitor.page.goto(url, wait_until="commit")
        for visitor in (screen, other):
            visitor.wait_for_figures()
        assert "from_parameters" not in screen.page.content()
        expect(screen.page.locator(".sk-input input[type=text]").first).to_be_disabled()
        assert screen.page.request.get(f"{url}voila/files/page.ipynb").status in (403, 404)

        screen.upload("curve", file)
        expect(first).to_have_text(sk.AppearanceEnergy(file).headline())
        expect(second).to_have_text(example.headline())
        other.control("estimator").locator("select").select_option(label="warren")
        expect(second).to_have_text(example.update(estimator="warren").headline())
        with screen.page.expect_download() as download:
            screen.click("Save result")
        saved = sk.load(download.value.path())
        assert (saved.inputs["curve"].label, saved.settings.estimator) == (file.name, "fit")
    assert not list((tmp_path / "work").iterdir())


@pytest.mark.slow
def test_a_visitors_kernel_ends_when_they_leave(screen, tmp_path):
    with serving(tmp_path, "acquisition") as (url, process):
        screen.page.goto(url)
        screen.wait_for_figures()
        (kernel,) = psutil.Process(process.pid).children()
        # A real unload would lose the page's last request to the routing that guards the network.
        with screen.page.expect_response("**/voila/api/shutdown/*") as answer:
            screen.page.evaluate("window.dispatchEvent(new Event('beforeunload'))")
        assert answer.value.status == 204
        kernel.wait(60)


@pytest.mark.slow
def test_a_lesson_as_a_page(screen, tmp_path):
    with serving(tmp_path, "three_windows") as (url, _):
        screen.page.goto(url)
        screen.wait_for_figures()
        expect(screen.page.locator(".sk-headline")).to_contain_text(["3 windows", "4 windows"])
        box = screen.control("min_height").last.locator("input")
        box.fill("0.88")
        box.press("Enter")
        expect(screen.page.locator(".sk-headline").last).to_contain_text("3 windows")
        answer = screen.page.get_by_text("Four times the mass")
        expect(answer).to_be_hidden()
        screen.page.get_by_text("Answer", exact=True).first.click()
        expect(answer).to_be_visible()
