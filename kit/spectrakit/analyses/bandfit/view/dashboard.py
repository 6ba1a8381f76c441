"""The band fit's dashboard: the shared frame, with switches for the constants and tools for assigning."""

from typing import Any

import ipywidgets as widgets

from spectrakit.analyses.bandfit.analysis import BandFit
from spectrakit.analyses.bandfit.predict.loomis_wood import ASSIGNED, NOT_USED
from spectrakit.analyses.bandfit.result import NO_WEIGHT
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
        if source == "lines":
            self.analysis.toggle(str(self.analysis.result["label"].values[index]))
        elif source == "subbands":
            self._toggle_subband(index)
        elif source == "peaks":
            self._tap_peak(index)

    def _toggle_subband(self, index: int) -> None:
        name = str(self.analysis.result["subband"].values[index])
        result = self.analysis.toggle(name).result
        remarks = result["remark"].values[result["subband_of_line"].values == name]
        if NO_WEIGHT in remarks and not result["subband_lines"].values[index]:
            raise InputError(
                f"{name} is no longer excluded, but its weights are all 0. Set weighting to use it."
            )

    def _tap_peak(self, index: int) -> None:
        """Exclude the strip's line or take it back, or else assign the peak to it."""
        peak = self.analysis.loomis_wood().isel(peak=index)
        name = peak["peak_line"].item()
        state = peak["peak_state"].item()
        if state == ASSIGNED or (state == NOT_USED and name in self.analysis.settings.excluded):
            self.analysis.toggle(name)
        else:
            self.analysis.assign(name.partition(" #")[0], peak["peak_position"].item())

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
        accept = self.buttons["accept"]
        with accept.hold_sync():
            accept.description = f"Accept {counted(count, 'proposal')}"
            accept.disabled = not count
            accept.button_style = "primary" if count else ""
        set_visible(accept, bool({"peaks", "spectrum"} & self.analysis.inputs.keys()))
        set_visible(self.buttons["undo_assignment"], bool(self.analysis.settings.assigned))
        self._list_series()

    def _list_series(self) -> None:
        shown = self.analysis.settings.series or self.analysis.series_names[0]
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
