"""Drive every control of every dashboard through usual and extreme values, in a seeded order."""

import os
import random
from html import unescape
from typing import NamedTuple

import ipywidgets as widgets
import numpy as np
import pytest
import xarray as xr

from spectrakit.core.registry import BUILT_IN
from spectrakit.io.files.parameters import read_parameters
from spectrakit.ui.controls.settings import NumberControl, RangeControl, TextControl
from support import small_example, within

SEED = int(os.environ.get("SPECTRAKIT_TEST_SEED", 1969))
_NUMBERS = ["0", "-1", "1e-300", "1e300", "nan", "99999999999"]
_TEXTS = ["", "0", "-1, 1e300", "1e-300, 1", "{a: 1}", "<b>é</b>", "[[]]"]
#: The usual values that an example cannot take: for each setting, words from the reason that it must give.
REFUSALS = {
    ("calibration", "spectrum_type"): "has no intensity, so it cannot be a profile",
    ("decomposition", "dead_time_ns"): "needs rates",
    ("mixtures", "n_components"): "cannot be resolved from 6 spectra",
    ("mixtures", "time_degree"): "needs more than 6 spectra",
    ("scans", "degree"): "reference lines, and there are 2",
    ("scans", "interleaved"): "has a fringe column",
    ("timelag", "source_gap_mm"): "ions must form inside the source gap",
}


class Move(NamedTuple):
    """A value as a browser would send it. A slider is named, since its control may replace it."""

    widget: object
    value: object
    is_usual: bool


def moves(control, spec, chance):
    """Extreme values, then usual ones. An editor of several boxes gets only extreme ones."""
    if isinstance(control, widgets.Checkbox):
        return [Move(control, not control.value, is_usual=True)]
    if isinstance(control, widgets.Dropdown):
        return [Move(control, value, is_usual=True) for _, value in chance.sample(control.options, 2)]
    if isinstance(control, NumberControl):
        extremes = chance.sample([*map(str, spec.bounds.values()), *_NUMBERS], 2)
        slider = control.slider
        positions = slider.min + slider.step * np.arange(round((slider.max - slider.min) / slider.step) + 1)
        usual = chance.choice(positions[np.abs(positions - slider.value) > 0.6 * slider.step].tolist())
        typed = [Move(control.box, each, is_usual=False) for each in extremes]
        return [*typed, Move("slider", usual, is_usual=True)]
    if isinstance(control, TextControl):
        typed = [Move(control.box, each, is_usual=False) for each in chance.sample(_TEXTS, 2)]
        typed.append(Move(control.box, control.box.value, is_usual=True))
        if isinstance(control, RangeControl):
            low, high = control.slider.min, control.slider.max
            typed.append(Move("slider", (low + chance.random() * (high - low) / 3, high), is_usual=True))
        return typed
    boxes = [each for each in within(control) if isinstance(each, widgets.FloatText | widgets.Text)]
    return [
        Move(box, type(box.value)(chance.choice(_NUMBERS[:4])), is_usual=False)
        for box in chance.sample(boxes, 2)
    ]


def other_controls(dashboard):
    """The lists, switches and buttons that belong to no setting, without those that reach for files."""
    apart = [*dashboard.controls.values(), dashboard.inputs, dashboard.outputs, dashboard.example]
    skipped = {each for part in apart for each in within(part)}
    hidden = [each for each in within(dashboard) if each.layout.display == "none"]
    skipped |= {each for part in hidden for each in within(part)}
    kinds = (widgets.Dropdown, widgets.ToggleButtons, widgets.Checkbox, widgets.Button)
    return [each for each in within(dashboard) if isinstance(each, kinds) and each not in skipped]


def work(widget, chance):
    if isinstance(widget, widgets.Button):
        widget.click()
    elif isinstance(widget, widgets.Checkbox):
        widget.value = not widget.value
    elif widget.options:
        widget.index = chance.randrange(len(widget.options))


class Driver:
    """Works the dashboard of an analysis's example, and checks it after each step."""

    def __init__(self, name, log):
        self.analysis = small_example(name)
        self.dashboard = self.analysis.widget()
        self.specs = self.analysis.settings.specs()
        self.log = log

    def moves(self, setting):
        # Seeded for each setting, so that a new setting leaves the values of the others as they are.
        chance = random.Random(f"{SEED} {setting}")
        return moves(self.dashboard.controls[setting], self.specs[setting], chance)

    def check(self, step):
        """There must be a result or a message."""
        # The dashboard logs whatever is not an InputError, and ipywidgets whatever escapes it.
        assert not [each.exc_text for each in self.log.records if each.exc_info], step
        if not self.dashboard.message.value and not self.analysis.is_waiting:
            assert self.analysis.headline() in unescape(self.dashboard.headline.value), step

    def make(self, setting, move):
        control, step = self.dashboard.controls[setting], f"{setting} = {move.value!r}"
        widget = control.slider if move.widget == "slider" else move.widget
        is_change = widget.value != move.value
        widget.value = move.value
        self.check(step)
        assert control.value == self.analysis.settings.as_dict()[setting]
        if move.is_usual and is_change:
            self.check_taken(setting, move, step)

    def check_taken(self, setting, move, step):
        message = unescape(self.dashboard.message.value)
        reason = REFUSALS.get((self.analysis.name, setting))
        if reason and reason in message:
            return
        assert not message, step
        assert not self.analysis.is_waiting, step
        control = self.dashboard.controls[setting]
        if move.widget == "slider":
            assert control.value == pytest.approx(move.value, abs=control.slider.step / 2), step
        else:
            assert move.widget.value == move.value, step


@pytest.fixture(params=BUILT_IN)
def driver(request, caplog, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Driver(request.param, caplog)


@pytest.mark.slow
def test_usual_values_are_taken_and_extreme_ones_give_a_result_or_a_message(driver):
    analysis, dashboard, chance = driver.analysis, driver.dashboard, random.Random(SEED)
    start = analysis.state
    for widget in other_controls(dashboard):
        if widget in other_controls(dashboard):  # an earlier one may have hidden it
            work(widget, chance)
            driver.check(widget)
    for setting in chance.sample(list(driver.specs), len(driver.specs)):
        # From the example each time, since some mixtures of settings take many seconds.
        if analysis.settings != start.settings:
            analysis.restore(start)
        for move in driver.moves(setting):
            # An extreme value that was taken may have rescaled the slider, away from the usual ones.
            if move.widget == "slider" and analysis.settings != start.settings:
                analysis.restore(start)
            driver.make(setting, move)


def test_the_main_controls_take_usual_values_together_and_the_end_replays(driver, tmp_path):
    analysis, dashboard = driver.analysis, driver.dashboard
    start = analysis.settings
    for setting in (name for name, spec in driver.specs.items() if spec.primary):
        driver.make(setting, driver.moves(setting)[-1])
    assert analysis.settings != start

    dashboard.outputs.parameters_box.path.value = str(tmp_path / "parameters.yaml")
    dashboard.buttons["save_parameters"].click()
    replayed = type(analysis).from_parameters(**read_parameters(tmp_path / "parameters.yaml"))
    xr.testing.assert_identical(replayed.result, analysis.result)
