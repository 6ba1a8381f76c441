import os

import pytest
from playwright.sync_api import expect, sync_playwright

from support import find_chromium
from support.lab import Screen, running_lab

expect.set_options(timeout=60_000)


@pytest.fixture(scope="package")
def browser():
    if (chromium := find_chromium()) is None:
        if os.environ.get("CI"):
            pytest.fail("CI must run the browser tests, but there is no Chromium.")
        pytest.skip(
            "THE BROWSER TESTS WERE SKIPPED: install Chromium, or set SPECTRAKIT_CHROMIUM to its path"
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    with running_lab(tmp_path_factory.mktemp("lab")) as running:
        yield running


@pytest.fixture
def screen(browser):
    opened = Screen(browser)
    yield opened
    problems = list(opened.problems)
    opened.end_kernels()
    opened.context.close()
    assert problems == []
