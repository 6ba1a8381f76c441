"""A control for each kind of setting. Every one has a `value`, which is the setting's own."""

import json
import math
import re
from typing import Any

import ipywidgets as widgets
import traitlets

from spectrakit.core.settings.specs import SettingSpec
from spectrakit.ui.controls.layout import close_all, styled

_FRAME_INTERVAL_MS = 250
_SLIDER_STEPS = 100


def control_for(spec: SettingSpec) -> Any:
    kinds = spec.types - {type(None)}
    if kinds == {bool} and not spec.optional:
        return widgets.Checkbox(indent=False, tooltip=spec.description)
    if spec.choices and not kinds:
        options = [(spec.when_none, None)] * spec.optional + [
            (str(choice), choice) for choice in spec.choices
        ]
        return ChoiceControl(options=options, tooltip=spec.description)
    if kinds == {list} and spec.slider:
        return RangeControl(spec, *spec.slider)
    return NumberControl(spec) if spec.numeric and kinds <= {int, float} else TextControl(spec)


class ChoiceControl(widgets.Dropdown):
    """ipywidgets takes a value of None for no choice, and would show a blank instead of its option."""

    @traitlets.observe("index")
    def _show_none(self, change: Any) -> None:
        if change.new is None:
            self.index = 0


class TextControl(widgets.HBox):
    """Any value, typed. The text goes to the settings as it is, and they say what is wrong with it."""

    value = traitlets.Any(allow_none=True)

    def __init__(self, spec: SettingSpec) -> None:
        empty = spec.when_none if spec.optional else "none"
        self.box = widgets.Text(placeholder=empty, continuous_update=False, tooltip=spec.description)
        super().__init__([styled(self.box, "grow")])
        self._spec = spec
        self._mirroring = False
        self.box.observe(self._typed, "value")
        self.observe(self._mirror, "value")

    def _typed(self, change: Any) -> None:
        if not self._mirroring:
            self.value = None if self._spec.optional and not change.new.strip() else change.new
            self._mirror()

    def _mirror(self, _: object = None) -> None:
        self._mirroring = True
        try:
            self._draw(self.value)
        finally:
            self._mirroring = False

    def _draw(self, value: Any) -> None:
        self.box.value = _as_text(value)


class _SliderControl(TextControl):
    """A box with a slider before it."""

    slider: Any
    children: Any

    def _slider_moved(self, change: Any) -> None:
        raise NotImplementedError

    def _watched(self, slider: Any) -> Any:
        slider.observe(self._slider_moved, "value")
        return styled(slider, "grow")

    def _replace_slider(self, new: Any) -> None:
        # The browser clamps and snaps what it is sent, and reports that later, when it would pass for a
        # move. So a value from elsewhere gets a new slider, and the old one's reports are dropped.
        old, self.slider = self.slider, new
        self.children = [new, *self.children[1:]]
        old.unobserve(self._slider_moved, "value")
        close_all(old)


class NumberControl(_SliderControl):
    """A slider for the useful range, a box for any value, and a button that plays through the range."""

    def __init__(self, spec: SettingSpec) -> None:
        super().__init__(spec)
        #: True while the value is coming from the slider or the animation.
        self.sliding = False
        self._usual = self._range = spec.slider or _range_about(spec)
        low, high, step = self._usual
        self.slider = self._make_slider(high if spec.default is None else low, low, high, step)
        self.play = widgets.Play(
            max=round((high - low) / step), interval=_FRAME_INTERVAL_MS, show_repeat=False
        )
        self.play.tooltip = "Play through the slider's range"
        self.box.remove_class("sk-grow")
        self.box.placeholder = "auto" if spec.when_none == "automatic" else spec.when_none
        #: For each word that may stand in for a number, such as "fit", the button that switches it on.
        self.words = {word: widgets.ToggleButton(description=str(word)) for word in spec.choices}
        self.children = [
            self.slider,
            styled(self.box, "typed"),
            *self.words.values(),
            self.play,
        ]
        for word, switch in self.words.items():
            switch.observe(lambda change, word=word: self._switched(word, change.new), "value")
        self.play.observe(lambda change: self._slide(self._range[0] + change.new * self._range[2]), "value")

    def _make_slider(self, value: float, low: float, high: float, step: float) -> Any:
        return self._watched(widgets.FloatSlider(value, min=low, max=high, step=step, readout=False))

    def _switched(self, word: object, on: bool) -> None:
        if not self._mirroring:
            self.value = word if on else self.slider.value

    def _slider_moved(self, change: Any) -> None:
        # The browser snaps a value that lies between two steps, and reports that as a move.
        if abs(change.new - change.old) > 0.501 * self.slider.step:
            self._slide(change.new)

    def _slide(self, position: float) -> None:
        if self._mirroring:
            return
        self.sliding = True
        try:
            # Twelve digits drop the noise of adding steps, so that the saved value is the one on show.
            self.value = float(f"{position:.12g}") if float in self._spec.types else round(position)
        finally:
            self.sliding = False

    def _draw(self, value: Any) -> None:
        super()._draw(value)
        for word, switch in self.words.items():
            switch.value = value == word
        if not isinstance(value, int | float) or not math.isfinite(value):
            return
        if self.sliding:
            self.slider.value = value
            return
        low, high, step = self._range = self._range_for(value)
        wanted, old = (min(low, value), max(high, value), step), self.slider
        if (value, *wanted) != (old.value, old.min, old.max, old.step):
            self._replace_slider(self._make_slider(value, *wanted))

    def _range_for(self, value: float) -> tuple[float, float, float]:
        """The usual range, scaled if the value is far beyond it, as another instrument's voltage may be."""
        (low, high, step), default = self._usual, self._spec.default
        if self._range[0] <= value <= self._range[1] and not low <= value <= high:
            return self._range
        if (
            2 * low - high <= value <= 2 * high - low
            or float not in self._spec.types
            or not default
            or value / default <= 0
        ):
            return self._usual
        scaled_step = float(f"{step * value / default:.1g}")
        start = value - scaled_step * round((default - low) / step)
        return start, start + scaled_step * round((high - low) / step), scaled_step


class RangeControl(_SliderControl):
    """A slider with two handles, and a box for any pair. With no value, the handles are at the ends."""

    def __init__(self, spec: SettingSpec, low: float, high: float, step: float) -> None:
        super().__init__(spec)
        self.sliding = False
        self._range = {"min": low, "max": high, "step": step}
        self.slider = self._make_slider((low, high))
        self.box.remove_class("sk-grow")
        self.children = [self.slider, styled(self.box, "typed")]

    def _make_slider(self, ends: tuple[float, ...]) -> Any:
        return self._watched(widgets.FloatRangeSlider(value=ends, readout=False, **self._range))

    def _slider_moved(self, change: Any) -> None:
        moves = [abs(new - old) for new, old in zip(change.new, change.old, strict=True)]
        if max(moves) > 0.501 * self.slider.step:
            self.sliding = True
            try:
                self.value = [float(f"{end:.12g}") for end in change.new]
            finally:
                self.sliding = False

    def _draw(self, value: Any) -> None:
        super()._draw(value)
        if self.sliding or isinstance(value, str):
            return
        low, high, old = self._range["min"], self._range["max"], self.slider
        if (ends := tuple(min(max(end, low), high) for end in value or (low, high))) != old.value:
            self._replace_slider(self._make_slider(ends))


def _range_about(spec: SettingSpec) -> tuple[float, float, float]:
    """For a setting that names no slider range: about its default, and inside its bounds."""
    default = spec.default if isinstance(spec.default, int | float) else 1
    reach = abs(default) or 1
    if float not in spec.types:
        reach = max(reach, 5)
    step = 2 * reach / _SLIDER_STEPS if float in spec.types else 1
    bounds = spec.bounds
    low = max(default - reach, bounds.get("ge", -math.inf), bounds.get("gt", -math.inf) + step)
    high = min(default + reach, bounds.get("le", math.inf), bounds.get("lt", math.inf) - step)
    return low, max(low, high), step


def _as_text(value: Any) -> str:
    if value is None or (isinstance(value, list | dict) and not value):
        return ""
    if type(value) in (int, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, list) and all(re.fullmatch(r"[\w.+-]+", str(item)) for item in value):
        return ", ".join(map(_as_text, value))
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
