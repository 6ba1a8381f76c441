"""The decomposition dashboard: the shared frame, with suggestions, a periodic table and the library."""

from typing import Any

import ipywidgets as widgets
import numpy as np
import xarray as xr

from spectrakit.analyses.decomposition.analysis import Decomposition
from spectrakit.analyses.decomposition.model.component import BACKGROUND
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
_FOR_EXACT = ("fit_masses", "errors")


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
        self.run = RunPanel(self.analysis, self.attempt)

        sidebar.remove(self.fields["components"])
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
        """A click on a map shows the fit of the nearest pixel."""
        result = self.analysis.result
        *leading_dims, y_dim, x_dim = map(str, result["chi2"].dims)
        shown = dict(self.analysis.settings.shown_spectrum)
        for dim, place in ((y_dim, y), (x_dim, x)):
            nearest = np.argmin(np.abs(axis_of(result[dim]) - place))
            shown[dim] = result[dim].values[nearest].item()
        for dim in leading_dims:
            shown.setdefault(dim, result[dim].values[0].item())
        self.analysis.update(shown_spectrum=shown)

    def on_drag(self, box: str, left: float, right: float) -> None:
        name = self.run.boxes["sample"].label
        # A sample with an interval of its own would not follow the common one.
        has_own_interval = box in self.analysis.settings.intervals.get(name, {})
        sample = name if self.run.drags_one_sample or has_own_interval else None
        start, end = tidy_ends(left, right)
        self.analysis.set_interval(box, start, end, sample)

    def is_relevant(self, setting: str) -> bool:
        spectrum = self.analysis.inputs.get("spectrum")
        if setting in _FOR_STANDARDS:
            return "standards" in self.analysis.inputs
        if setting in _FOR_TIME:
            return spectrum is not None and "time" in spectrum.data.dims
        if setting in _FOR_MANY:
            return spectrum is not None and self.analysis.has_many
        if setting in _FOR_EXACT:
            return self.analysis.settings.estimator == "exact"
        return True

    def refresh(self) -> None:
        super().refresh()
        analysis = self.analysis
        has_inputs = not analysis.state.missing
        set_visible(self.suggestions, has_inputs)
        set_visible(self.run.side, has_inputs)
        if not has_inputs:
            return
        self.run.show(analysis.result if analysis.has_many else None, self.drawn)
        fit = analysis.fit_at()
        spectrum = analysis.inputs["spectrum"]
        self.suggestions.compare(fit, with_last=spectrum is self._compared_spectrum)
        self._compared_spectrum = spectrum
        self.suggestions.offer(analysis.suggest())
        self._show_periodic_table(fit)
        self.library.offer(analysis.library_names)

    def _show_periodic_table(self, fit: xr.Dataset) -> None:
        """An element is on offer if any of its isotopes was measured."""
        measured = set(fit["mz"].values[np.isfinite(fit["counts"].values)].tolist())
        elements = [
            symbol for symbol, pattern in natural_elements().items() if measured & set(pattern.mz.tolist())
        ]
        library_names = self.analysis.library_names
        with self.periodic_table.hold_sync():
            self.periodic_table.chosen = fit["component"].values.tolist()
            self.periodic_table.available = elements + library_names
            self.periodic_table.extras = [BACKGROUND, *library_names]

    def _toggle(self, name: str) -> None:
        if name in self.analysis.result["component"].values:
            self.analysis.remove_component(name)
        else:
            self.analysis.add_component(name)

    def _formula_typed(self, change: Any) -> None:
        names = [name.strip() for name in change.new.split(",") if name.strip()]
        if names and self.attempt(lambda: self.analysis.add_component(*names)):
            self.formula.value = ""

    def _rescale(self) -> None:
        self.figures.logarithmic = self.logarithmic.value
        with self.pane.changing():
            self.figures.show(self.drawn)
        self.pane.reset_zoom()
