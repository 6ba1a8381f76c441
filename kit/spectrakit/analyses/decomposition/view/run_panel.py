"""The dashboard's controls for many spectra: paging, what a drag moves, and naming the standards."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import xarray as xr

from spectrakit.analyses.decomposition.analysis import Decomposition
from spectrakit.ui.controls.layout import button, field, row, set_visible


class RunPanel:
    """`bar` goes above the figures and `side` among the controls. `boxes` are the dropdowns, by name."""

    def __init__(self, analysis: Decomposition, attempt: Callable[[Callable[[], object]], bool]) -> None:
        self._analysis, self._attempt, self._showing = analysis, attempt, False
        names = ("component", "sample", "standard", "internal_standard")
        self.boxes = {name: widgets.Dropdown(layout={"width": "100px"}) for name in names}
        for name, box in self.boxes.items():
            box.observe(lambda change, name=name: self._chosen(name, change.new), "value")
        self.drag_moves = widgets.Dropdown(options=["all samples", "this sample"], layout={"width": "115px"})
        self._pagers = {name: self._pager(name) for name in names[:2]}
        self._drag = field("A drag moves", "Whose intervals a drag changes", self.drag_moves)
        self.whole = button(
            "Fit the sum",
            "Draw the fit of all spectra together",
            lambda: attempt(lambda: analysis.update(shown_spectrum={})),
        )
        self.gas_blank = button(
            "Add background",
            "Subtract a gas blank, whose interval you then drag",
            lambda: attempt(self._add_background),
        )
        self.bar = row(*self._pagers.values(), self._drag, self.gas_blank, self.whole)
        specs = analysis.settings.specs()
        self.side = widgets.VBox(
            [field(name, specs[name].description, self.boxes[name]) for name in names[2:]]
        )
        self._sample_dim, self._first_tenth = "sample", [0.0, 1.0]

    def _pager(self, name: str) -> Any:
        def turn(step: int) -> None:
            box = self.boxes[name]
            box.index = (box.index + step) % len(box.options)

        return row(
            button("‹", f"The {name} before", lambda: turn(-1)),
            self.boxes[name],
            button("›", f"The next {name}", lambda: turn(1)),
        )

    def show(self, result: xr.Dataset | None, views: xr.Dataset) -> None:
        """`result` is None for a single spectrum."""
        settings, standards = self._analysis.settings, self._analysis.inputs.get("standards")
        set_visible(self.bar, result is not None)
        set_visible(self.side, result is not None and standards is not None)
        if result is None:
            return
        components, has_samples = result["component"].values.tolist(), "each_name" in views
        has_intervals = "interval" in views
        set_visible(self._pagers["sample"], has_samples)
        set_visible(self._drag, has_intervals and has_samples and views.sizes["each"] > 1)
        set_visible(self.whole, "map" in views and bool(settings.shown_spectrum))
        set_visible(self.gas_blank, has_intervals and bool(views["interval"].isnull().any()))
        if has_intervals:
            start, end = views["trace_x"].min().item(), views["trace_x"].max().item()
            self._first_tenth = [start, start + (end - start) / 10 or 1]
        self._sample_dim = views.attrs["sample_dim"]
        self._showing = True
        try:
            self._offer("component", components, views.attrs["component"])
            if has_samples:
                self._offer(
                    "sample",
                    list(zip(views["each_name"].values.tolist(), range(views.sizes["each"]), strict=True)),
                    views.attrs["sample"],
                )
            if standards is not None:
                self._offer_list(
                    "standard",
                    "all",
                    list(dict.fromkeys(standards.data["standard"].values.tolist())),
                    settings.standard,
                )
                self._offer_list("internal_standard", "none", components, settings.internal_standard)
        finally:
            self._showing = False

    def _offer(self, name: str, options: list[Any], value: object) -> None:
        if list(self.boxes[name].options) != options:
            self.boxes[name].options = options
        self.boxes[name].value = value

    def _offer_list(self, name: str, empty: str, names: list[str], chosen: list[str] | None) -> None:
        value = tuple(chosen or ())
        options = [(empty, ()), *((each, (each,)) for each in names)]
        if value not in [each for _, each in options]:
            options.append((", ".join(value), value))
        self._offer(name, options, value)

    def _chosen(self, name: str, value: Any) -> None:
        if self._showing:
            return
        if name == "sample":
            self._attempt(lambda: self.show_sample(value))
        else:
            changes = {"shown_component": value} if name == "component" else {name: list(value) or None}
            if not self._attempt(lambda: self._analysis.update(**changes)):
                self.show(self._analysis.result, self._analysis.figure_data())

    def show_sample(self, index: int) -> None:
        label = self._analysis.result[self._sample_dim].values[index].item()
        self._analysis.update(shown_spectrum={self._sample_dim: label})

    def _add_background(self) -> None:
        self._analysis.update(background_s=self._first_tenth)
