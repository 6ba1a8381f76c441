"""The band fit's dashboard: the shared frame, with switches for the constants and tools for assigning."""

from typing import Any

import ipywidgets as widgets

from spectrakit.analyses.bandfit.analysis import BandFit
from spectrakit.analyses.bandfit.view.constants_panel import ConstantsPanel
from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted
from spectrakit.ui.controls.layout import button, caption, row, set_visible, styled
from spectrakit.ui.frame.dashboard import Dashboard

_OF_COUPLINGS = ("start", "grid_start")


class BandFitDashboard(Dashboard):
    """It adds the buttons previous, next, accept and undo_assignment."""

    analysis: BandFit

    def arrange(self, sidebar: list[Any], view: list[Any]) -> None:
        self.constants = ConstantsPanel(self.analysis, self)
        self.series = widgets.Dropdown(layout={"width": "170px"})
        self.series.observe(self._series_chosen, "value")
        self._listing_series = False
        self._own_buttons = {
            "previous": button("◀", "The series with the next lower m", lambda: self._step(-1)),
            "next": button("▶", "The series with the next higher m", lambda: self._step(1)),
            "accept": button(
                "", "Accept all that the table 'proposals' lists", lambda: self.attempt(self.analysis.accept)
            ),
            "undo_assignment": button(
                "Undo assignment",
                "Take back the last accepted step",
                lambda: self.attempt(self.analysis.undo_assignment),
            ),
        }
        sidebar.remove(self.fields["subband_view"])
        sidebar.insert(0, self.constants)
        title = caption("Series", "Click a peak in the Loomis-Wood plot to assign it")
        view.append(
            row(title, self.series, *self._own_buttons.values(), styled(self.fields["subband_view"], "aside"))
        )

    def on_tap(self, source: str, index: int) -> None:
        analysis = self.analysis
        if source == "lines":
            analysis.toggle(str(analysis.result["label"].values[index]))
        elif source == "subbands":
            analysis.toggle(name := str(analysis.result["subband"].values[index]))
            members = analysis.result["remark"].values[analysis.result["subband_of_line"].values == name]
            if "no weight" in members and not analysis.result["subband_lines"].values[index]:
                raise InputError(
                    f"{name} is no longer excluded, but its weights are all 0. Set weighting to use it."
                )
        elif source == "peaks":
            plot = analysis.loomis_wood()
            name, position, state = (
                plot[each].values[index].item() for each in ("peak_line", "peak_position", "peak_state")
            )
            if state == "assigned" or (state == "not used" and name in analysis.settings.excluded):
                analysis.toggle(name)
            else:
                analysis.assign(name.partition(" #")[0], position)

    def is_relevant(self, setting: str) -> bool:
        if setting == "min_prominence":
            return "spectrum" in self.analysis.inputs and "peaks" not in self.analysis.inputs
        return setting not in _OF_COUPLINGS or bool(self.analysis.settings.couplings)

    def refresh(self) -> None:
        super().refresh()
        self.buttons |= self._own_buttons
        set_visible(self.constants, not self.analysis.state.missing)
        if self.analysis.state.missing:
            return
        self.constants.show()
        count = len(self.tables.shown.get("proposals", ()))
        accept, undo = self.buttons["accept"], self.buttons["undo_assignment"]
        with accept.hold_sync():
            accept.description, accept.disabled = f"Accept {counted(count, 'proposal')}", not count
            accept.button_style = "primary" if count else ""
        set_visible(accept, bool({"peaks", "spectrum"} & self.analysis.inputs.keys()))
        set_visible(undo, bool(self.analysis.settings.assigned))
        self._list_series()

    def _list_series(self) -> None:
        shown = self.analysis.loomis_wood()["series_name"].item()
        options = tuple(dict.fromkeys([*self.analysis.series_names, shown]))
        self._listing_series = True
        try:
            if options != self.series.options:
                self.series.options = options
            self.series.value = shown
        finally:
            self._listing_series = False

    def _series_chosen(self, change: Any) -> None:
        if not self._listing_series:
            self.attempt(lambda: self.analysis.update(series=change.new))

    def _step(self, step: int) -> None:
        self.attempt(lambda: self.analysis.update(series=self.analysis.neighbouring_series(step)))
