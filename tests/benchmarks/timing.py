"""Timing for the benchmarks. They print figures and assert nothing, since machines differ."""

import itertools
import statistics
import sys
import tempfile
import time
import warnings
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from support import find_chromium
from support.figures import is_met
from support.lab import Screen, running_lab

warnings.simplefilter("ignore")

# From choosing an option, or pressing a key on a slider, until new data are painted.
_CHANGE_TO_FRAME = """(select, [label, name]) => new Promise(done => {
    const source = Bokeh.documents.at(-1).get_model_by_name(name), before = source.data;
    const start = performance.now();
    const poll = () => source.data === before ? setTimeout(poll, 1)
        : requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
    if (select.options) {
        select.selectedIndex = [...select.options].findIndex(option => option.label === label);
        select.dispatchEvent(new Event('change', {bubbles: true}));
    } else select.dispatchEvent(new KeyboardEvent('keydown', {key: label, bubbles: true}));
    poll();
})"""


def median_ms(action, repeats=31):
    action()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return 1e3 * statistics.median(times)


def report(what, milliseconds, target=None):
    verdict = "" if target is None else f"  target {target}: {'met' if milliseconds <= target else 'MISSED'}"
    print(f"{what:68} {milliseconds:8.1f} ms{verdict}")


@contextmanager
def live_dashboard(analysis, link):
    with (
        tempfile.TemporaryDirectory() as home,
        sync_playwright() as playwright,
        running_lab(Path(home)) as server,
    ):
        screen = Screen(playwright.chromium.launch(executable_path=find_chromium()), height=900)
        screen.open_template(server, analysis, link)
        screen.show_dashboard()
        yield screen
        screen.end_kernels()


def redraw_ms(screen, setting, labels, source, repeats=21):
    """`labels` are a dropdown's options in turn, or keys for a slider."""
    select, times = screen.control(setting).locator("select, .noUi-handle").first, []
    for label in itertools.islice(itertools.cycle(labels), repeats):
        screen.page.wait_for_timeout(400)
        times.append(select.evaluate(_CHANGE_TO_FRAME, [label, source]))
    return statistics.median(times)


def round_trip_ms(screen, repeats=21):
    """The floor under any control: the kernel does nothing, and the browser paints one frame."""
    script = """async () => {
        const start = performance.now();
        await jupyterapp.shell.currentWidget.sessionContext.session.kernel.requestKernelInfo();
        await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
        return performance.now() - start }"""
    return statistics.median(screen.page.evaluate(script) for _ in range(repeats))


def run_parts(*parts):
    """Each in turn. One that needs a third party's absent file is skipped, and says so."""
    for part in parts:
        try:
            part()
        except pytest.skip.Exception as reason:
            print(f"Skipped {part.__name__}: {reason}")


def figure(what, value, at_least=None, at_most=None):
    """Like `report`, for what is not a time."""
    limits = " and ".join(
        f"{sign} {end:g}" for sign, end in (("≥", at_least), ("≤", at_most)) if end is not None
    )
    verdict = (
        f"  target {limits}: {'met' if is_met(value, at_least, at_most) else 'MISSED'}" if limits else ""
    )
    print(f"{what:68} {value:8.4g}   {verdict}")
