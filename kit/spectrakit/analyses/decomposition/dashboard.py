"""The decomposition dashboard: the shared frame, with suggestions, a periodic table and the library."""

from typing import Any

import ipywidgets as widgets
import numpy as np

from spectrakit.analyses.decomposition.analysis import Decomposition
from spectrakit.analyses.decomposition.catalogue import BACKGROUND
from spectrakit.analyses.decomposition.figures import DecompositionFigures
from spectrakit.analyses.decomposition.library_panel import LibraryPanel
from spectrakit.analyses.decomposition.suggestion_panel import SuggestionPanel
from spectrakit.chem.isotopes import natural_elements
from spectrakit.ui.frame import Dashboard
from spectrakit.ui.layout import row, set_visible, styled
from spectrakit.ui.periodic_table import PeriodicTable


class DecompositionDashboard(Dashboard):
    analysis: Decomposition
    figures: DecompositionFigures

    def arrange(self, sidebar: list[Any], view: list[Any]) -> None:
        self.suggestions = SuggestionPanel(
            lambda name: self.attempt(lambda: self.analysis.add_component(name))
        )
        self.periodic_table = PeriodicTable(lambda name: self.attempt(lambda: self._toggle(name)))
        self.library = LibraryPanel(self.analysis, self.attempt)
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
        sidebar.insert(0, self.suggestions)
        folded = widgets.Accordion(
            [self.fields["components"], self.library], titles=("Components as text", "Library")
        )
        view += [row(styled(self.formula, "grow"), self.logarithmic), self.periodic_table, folded]

    def on_tap(self, source: str, index: int) -> None:
        if source == "masses":
            self.analysis.toggle_mass(self.analysis.result["mz"].values[index])

    def is_relevant(self, setting: str) -> bool:
        return setting not in ("fit_masses", "errors") or self.analysis.settings.estimator == "exact"

    def refresh(self) -> None:
        super().refresh()
        complete = not self.analysis.state.missing
        set_visible(self.suggestions, complete)
        if not complete:
            return
        result, spectrum = self.analysis.result, self.analysis.inputs["spectrum"]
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
            self.figures.show(self.analysis.result)
        self.pane.reset_zoom()
