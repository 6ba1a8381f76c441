"""The dashboard's controls for many spectra: paging, what a drag moves, and naming the standards."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import xarray as xr

from spectrakit.analyses.decomposition.analysis import Decomposition
from spectrakit.ui.controls.layout import button, field, row, set_visible

_PAGED = ("component", "sample")
#: The dropdowns that stand for the settings of the same names.
_OF_STANDARDS = ("standard", "internal_standard")
_ALL_SAMPLES = "all samples"
_THIS_SAMPLE = "this sample"


class RunPanel:
    """`bar` goes above the figures and `side` among the controls. `boxes` are the dropdowns, by name."""

    def __init__(self, analysis: Decomposition, attempt: Callable[[Callable[[], object]], bool]) -> None:
        self._analysis = analysis
        self._attempt = attempt
        self._is_showing = False
        self._sample_dim = "sample"
        self._first_tenth = [0.0, 1.0]

        self.boxes = {name: self._dropdown(name) for name in _PAGED + _OF_STANDARDS}
        self.drag_moves = widgets.Dropdown(options=[_ALL_SAMPLES, _THIS_SAMPLE], layout={"width": "115px"})
        self._pagers = {name: self._pager(name) for name in _PAGED}
        self._drag = field("A drag moves", "Whose intervals a drag changes", self.drag_moves)
        self.whole = button(
            "Fit the sum",
            "Draw the fit of all spectra together",
            lambda: attempt(lambda: analysis.update(shown_spectrum={})),
        )
        self.gas_blank = button(
            "Add background",
            "Subtract a gas blank, whose interval you then drag",
            lambda: attempt(lambda: analysis.update(background_s=self._first_tenth)),
        )
        self.bar = row(*self._pagers.values(), self._drag, self.gas_blank, self.whole)
        specs = analysis.settings.specs()
        self.side = widgets.VBox(
            [field(name, specs[name].description, self.boxes[name]) for name in _OF_STANDARDS]
        )

    @property
    def drags_one_sample(self) -> bool:
        return bool(self.drag_moves.value == _THIS_SAMPLE)

    def _dropdown(self, name: str) -> widgets.Dropdown:
        box = widgets.Dropdown(layout={"width": "100px"})
        box.observe(lambda change: self._on_choice(name, change.new), "value")
        return box

    def _pager(self, name: str) -> widgets.Box:
        box = self.boxes[name]

        def turn(step: int) -> None:
            box.index = (box.index + step) % len(box.options)

        return row(
            button("‹", f"The {name} before", lambda: turn(-1)),
            box,
            button("›", f"The next {name}", lambda: turn(1)),
        )

    def show(self, result: xr.Dataset | None, drawn: xr.Dataset) -> None:
        """`result` is None for a single spectrum, and `drawn` is the analysis's `figure_data`."""
        set_visible(self.bar, result is not None)
        set_visible(self.side, result is not None and "standards" in self._analysis.inputs)
        if result is None:
            return
        has_samples = "each_name" in drawn
        has_intervals = "interval" in drawn
        set_visible(self._pagers["sample"], has_samples)
        set_visible(self._drag, has_intervals and has_samples and drawn.sizes["each"] > 1)
        set_visible(self.whole, "map" in drawn and bool(self._analysis.settings.shown_spectrum))
        set_visible(self.gas_blank, has_intervals and bool(drawn["interval"].isnull().any()))
        if has_intervals:
            start = drawn["trace_x"].min().item()
            end = drawn["trace_x"].max().item()
            self._first_tenth = [start, start + (end - start) / 10 or 1]
        self._sample_dim = drawn.attrs["sample_dim"]
        self._is_showing = True
        try:
            self._fill_dropdowns(result["component"].values.tolist(), drawn)
        finally:
            self._is_showing = False

    def show_sample(self, index: int) -> None:
        label = self._analysis.result[self._sample_dim].values[index].item()
        self._analysis.update(shown_spectrum={self._sample_dim: label})

    def _fill_dropdowns(self, components: list[str], drawn: xr.Dataset) -> None:
        self._offer("component", components, drawn.attrs["component"])
        if "each_name" in drawn:
            samples = [(name, index) for index, name in enumerate(drawn["each_name"].values.tolist())]
            self._offer("sample", samples, drawn.attrs["sample"])
        standards = self._analysis.inputs.get("standards")
        if standards is not None:
            settings = self._analysis.settings
            standard_names = list(dict.fromkeys(standards.data["standard"].values.tolist()))
            self._offer_list("standard", "all", standard_names, settings.standard)
            self._offer_list("internal_standard", "none", components, settings.internal_standard)

    def _offer(self, name: str, options: list[Any], value: object) -> None:
        if list(self.boxes[name].options) != options:
            self.boxes[name].options = options
        self.boxes[name].value = value

    def _offer_list(self, name: str, word_for_empty: str, names: list[str], chosen: list[str] | None) -> None:
        """For a setting that is a list: no name, each name alone, and whatever the setting holds."""
        options: list[tuple[str, tuple[str, ...]]] = [(word_for_empty, ())]
        options += [(each, (each,)) for each in names]
        value = tuple(chosen or ())
        if all(value != offered for _, offered in options):
            options.append((", ".join(value), value))
        self._offer(name, options, value)

    def _on_choice(self, name: str, value: Any) -> None:
        if self._is_showing:
            return
        if name == "sample":
            self._attempt(lambda: self.show_sample(value))
            return
        changes = {"shown_component": value} if name == "component" else {name: list(value) or None}
        if not self._attempt(lambda: self._analysis.update(**changes)):
            # The dropdown goes back to what the analysis has.
            self.show(self._analysis.result, self._analysis.figure_data())
