"""The peak dashboard: the shared frame, in which a click shows a peak, or adds or removes one."""

from typing import Any

import ipywidgets as widgets
import numpy as np

from spectrakit.analyses.peaks.analysis import PeakShapes
from spectrakit.analyses.peaks.reporting.summary import is_of_profile
from spectrakit.analyses.peaks.settings import SLIT_SETTINGS
from spectrakit.ui.controls.layout import caption, row
from spectrakit.ui.figures.base import nearest_top
from spectrakit.ui.frame.dashboard import Dashboard


class PeakDashboard(Dashboard):
    analysis: PeakShapes

    def arrange(self, sidebar: list[Any], view: list[Any]) -> None:
        options = [("shows a peak", "show"), ("adds or removes one", "edit")]
        self.click_mode = widgets.Dropdown(options=options, layout={"width": "170px"})
        view.append(row(caption("A click on the spectrum"), self.click_mode))
        self._setting_groups = sidebar[-1]
        self._had_slits = False

    def on_tap_at(self, plot: str, x: float, y: float) -> None:
        result = self.analysis.result
        if self.click_mode.value == "edit" and is_of_profile(result):
            self.analysis.toggle_peak(x)
        elif result.sizes["peak"]:
            drawn = self.analysis.figure_data()
            positions = result["position"].values
            tops = (drawn["height"] + drawn.get("foot", 0)).values
            peak = nearest_top(positions, tops, x, y if plot == "spectrum" else -np.inf)
            self.analysis.update(shown_peak=float(positions[peak]))

    def is_relevant(self, setting: str) -> bool:
        return setting not in SLIT_SETTINGS or self.analysis.settings.beam_width is not None

    def refresh(self) -> None:
        super().refresh()
        has_slits = self.analysis.settings.beam_width is not None
        if has_slits != self._had_slits:
            self._had_slits = has_slits
            self._setting_groups.selected_index = 0 if has_slits else None
            self.pane.reset_zoom()
