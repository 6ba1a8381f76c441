"""The decomposition dashboard: the shared frame, with suggestions, a periodic table and the library."""

from typing import Any

import ipywidgets as widgets
import numpy as np

from spectrakit.analyses.decomposition.analysis import Decomposition
from spectrakit.analyses.decomposition.model.catalogue import BACKGROUND
from spectrakit.analyses.decomposition.reporting.figure_data import axis_of
from spectrakit.analyses.decomposition.view.figures import DecompositionFigures
from spectrakit.analyses.decomposition.view.library_panel import LibraryPanel
from spectrakit.analyses.decomposition.view.run_panel import RunPanel
from spectrakit.analyses.decomposition.view.suggestion_panel import SuggestionPanel
from spectrakit.chem.isotopes import natural_elements
from spectrakit.ui.controls.layout import row, set_visible, styled
from spectrakit.ui.controls.periodic_table import PeriodicTable
from spectrakit.ui.figures.base import tidy_ends
from spectrakit.ui.frame.dashboard import Dashboard

_FOR_STANDARDS = ("standard", "internal_standard", "internal_concentration", "dilution", "sampling")
_FOR_TIME = ("background_s", "signal_s", "intervals")
_FOR_MANY = ("blanks", "shown_component", "shown_spectrum")


class DecompositionDashboard(Dashboard):
    analysis: Decomposition
    figures: DecompositionFigures

    def arrange(self, sidebar: list[Any], view: list[Any]) -> None:
        self.suggestions = SuggestionPanel(
            lambda name: self.attempt(lambda: self.analysis.add_component(name))
        )
        self.periodic_table = PeriodicTable(lambda name: self.attempt(lambda: self._toggle(name)))
        self.library = LibraryPanel(self.analysis, self.attempt, self.outputs.courier)
        self.formula = widgets.Text(
            placeholder="add a formula, such as ArCl or Ba++", continuous_update=False
        )
        self.formula.observe(self._formula_typed, "value")
        self.logarithmic = widgets.Checkbox(
            True, description="log scale", indent=False, layout={"width": "auto"}
        )
        self.logarithmic.observe(lambda _: self.attempt(self._rescale), "value")
        self._compared_spectrum: object = None

        sidebar.remove(self.fields["components"])
        self.run = RunPanel(self.analysis, self.attempt)
        sidebar.remove(self.fields["internal_concentration"])
        sidebar[:0] = [self.run.side, self.fields["internal_concentration"], self.suggestions]
        view.insert(0, self.run.bar)
        folded = widgets.Accordion(
            [self.fields["components"], self.library], titles=("Components as text", "Library")
        )
        view += [row(styled(self.formula, "grow"), self.logarithmic), self.periodic_table, folded]

    def on_tap(self, source: str, index: int) -> None:
        if source == "masses":
            self.analysis.toggle_mass(self.analysis.result["mz"].values[index])
        elif source == "samples":
            self.run.show_sample(index)

    def on_tap_at(self, plot: str, x: float, y: float) -> None:
        result, shown = self.analysis.result, dict(self.analysis.settings.shown_spectrum)
        for dim, place in zip(result["chi2"].dims[-2:], (y, x), strict=True):
            shown[str(dim)] = result[dim].values[np.argmin(np.abs(axis_of(result[dim]) - place))].item()
        for dim in result["chi2"].dims[:-2]:
            shown.setdefault(str(dim), result[dim].values[0].item())
        self.analysis.update(shown_spectrum=shown)

    def on_drag(self, box: str, left: float, right: float) -> None:
        name = self.run.boxes["sample"].label
        # A sample with an interval of its own would not follow the common one.
        is_own = self.run.drag_moves.value == "this sample" or box in self.analysis.settings.intervals.get(
            name, {}
        )
        sample = name if is_own else None
        start, end = tidy_ends(left, right)
        self.analysis.set_interval(box, start, end, sample)

    def is_relevant(self, setting: str) -> bool:
        if setting in _FOR_STANDARDS:
            return "standards" in self.analysis.inputs
        if setting in (*_FOR_TIME, *_FOR_MANY):
            data = self.analysis.inputs["spectrum"].data if "spectrum" in self.analysis.inputs else None
            return data is not None and (
                "time" in data.dims if setting in _FOR_TIME else self.analysis.has_many
            )
        return setting not in ("fit_masses", "errors") or self.analysis.settings.estimator == "exact"

    def refresh(self) -> None:
        super().refresh()
        complete = not self.analysis.state.missing
        set_visible(self.suggestions, complete)
        set_visible(self.run.side, complete)
        if not complete:
            return
        self.run.show(self.analysis.result if self.analysis.has_many else None, self.drawn)
        result, spectrum = self.analysis.fit_at(), self.analysis.inputs["spectrum"]
        self.suggestions.compare(result, with_last=spectrum is self._compared_spectrum)
        self._compared_spectrum = spectrum
        self.suggestions.offer(self.tables.shown["suggestions"])
        own, measured = self.analysis.library_names, result["mz"].values[np.isfinite(result["counts"].values)]
        seen = set(measured.tolist())
        elements = [
            symbol for symbol, pattern in natural_elements().items() if seen & set(pattern.mz.tolist())
        ]
        with self.periodic_table.hold_sync():
            self.periodic_table.chosen = result["component"].values.tolist()
            self.periodic_table.available = [*elements, *own]
            self.periodic_table.extras = [BACKGROUND, *own]
        self.library.offer(own)

    def _toggle(self, name: str) -> None:
        is_fitted = name in self.analysis.result["component"].values
        (self.analysis.remove_component if is_fitted else self.analysis.add_component)(name)

    def _formula_typed(self, change: Any) -> None:
        names = [name.strip() for name in change.new.split(",") if name.strip()]
        if names and self.attempt(lambda: self.analysis.add_component(*names)):
            self.formula.value = ""

    def _rescale(self) -> None:
        self.figures.logarithmic = self.logarithmic.value
        with self.pane.changing():
            self.figures.show(self.drawn)
        self.pane.reset_zoom()
