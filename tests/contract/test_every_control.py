"""Drive every control of every dashboard through usual and extreme values, in a seeded order."""

import os
import random
from html import unescape

import ipywidgets as widgets
import pytest
import xarray as xr

from spectrakit.core.registry import BUILT_IN
from spectrakit.io.files.parameters import read_parameters
from spectrakit.ui.controls.settings import NumberControl, RangeControl, TextControl
from support import small_example, within

SEED = int(os.environ.get("SPECTRAKIT_TEST_SEED", 1969))
_NUMBERS = ["0", "-1", "1e-300", "1e300", "nan", "99999999999"]
_TEXTS = ["", "0", "-1, 1e300", "1e-300, 1", "{a: 1}", "<b>é</b>", "[[]]"]


def moves(control, spec, chance):
    """Each is a widget and a value for it, as a browser would send. The last is a usual one."""
    if isinstance(control, widgets.Checkbox):
        return [(control, not control.value)]
    if isinstance(control, widgets.Dropdown):
        return [(control, value) for _, value in chance.sample(control.options, 2)]
    if isinstance(control, NumberControl):
        extremes = [*map(str, spec.bounds.values()), *_NUMBERS]
        low, high, step = control.slider.min, control.slider.max, control.slider.step
        usual = low + step * chance.randint(0, round((high - low) / step))
        return [*((control.box, each) for each in chance.sample(extremes, 2)), ("slider", usual)]
    if isinstance(control, TextControl):
        typed = [(control.box, each) for each in (*chance.sample(_TEXTS, 2), control.box.value)]
        if isinstance(control, RangeControl):
            low, high = control.slider.min, control.slider.max
            typed.append(("slider", (low + chance.random() * (high - low) / 3, high)))
        return typed
    boxes = [each for each in within(control) if isinstance(each, widgets.FloatText | widgets.Text)]
    return [(box, type(box.value)(chance.choice(_NUMBERS[:4]))) for box in chance.sample(boxes, 2)]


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


@pytest.mark.parametrize("name", BUILT_IN)
def test_each_step_gives_a_result_or_a_message_and_the_end_replays(name, caplog, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    analysis, chance = small_example(name), random.Random(SEED)
    dashboard, specs, start = analysis.widget(), analysis.settings.specs(), analysis.state

    def check(step):
        # The dashboard logs whatever is not an InputError, and ipywidgets whatever escapes it.
        assert not [each.exc_text for each in caplog.records if each.exc_info], step
        assert (
            dashboard.message.value
            or analysis.is_waiting
            or analysis.headline() in unescape(dashboard.headline.value)
        ), step

    def drive(setting, steps):
        control = dashboard.controls[setting]
        for widget, value in steps:
            (control.slider if widget == "slider" else widget).value = value
            check(f"{setting} = {value!r}")
            assert control.value == analysis.settings.as_dict()[setting]

    for widget in other_controls(dashboard):
        if widget in other_controls(dashboard):  # an earlier one may have hidden it
            work(widget, chance)
            check(widget)
    for setting in chance.sample(list(specs), len(specs)):
        # From the example each time, since some mixtures of settings take many seconds.
        if analysis.settings != start.settings:
            analysis.restore(start)
        drive(setting, moves(dashboard.controls[setting], specs[setting], chance))
    analysis.restore(start)
    for setting in (name for name, spec in specs.items() if spec.primary):
        drive(setting, moves(dashboard.controls[setting], specs[setting], chance)[-1:])
    assert analysis.settings != start.settings

    dashboard.outputs.parameters_box.path.value = str(tmp_path / "parameters.yaml")
    dashboard.buttons["save_parameters"].click()
    replayed = type(analysis).from_parameters(**read_parameters(tmp_path / "parameters.yaml"))
    xr.testing.assert_identical(replayed.result, analysis.result)
