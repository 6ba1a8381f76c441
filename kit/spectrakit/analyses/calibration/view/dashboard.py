"""The calibration dashboard: the shared frame, in which a click toggles a reference or picks a peak."""

from typing import Any

import numpy as np
import xarray as xr

from spectrakit.analyses.calibration.analysis import MassCalibration
from spectrakit.analyses.calibration.view.figures import CalibrationFigures
from spectrakit.analyses.calibration.view.peak_panel import PeakPanel
from spectrakit.core.wording import counted
from spectrakit.ui.figures.base import nearest_top, set_data
from spectrakit.ui.frame.dashboard import Dashboard

#: The settings that only one model reads.
_MODEL_OF_SETTING = {"smoothing": "smooth", "end_conditions": "spline", "degree": "polynomial"}


class CalibrationDashboard(Dashboard):
    analysis: MassCalibration
    figures: CalibrationFigures

    def arrange(self, sidebar: list[Any], view: list[Any]) -> None:
        self.peak_panel = PeakPanel(self.analysis, self.attempt)
        view.insert(0, self.peak_panel)
        self._chosen: int | None = None
        self._peak_source: object = None
        self._was_waiting = False

    def on_tap(self, source: str, index: int) -> None:
        if source == "references" and not self.analysis.is_waiting:
            self.analysis.toggle_reference(index)
        elif source == "defects":
            self._choose(int(self.figures.peaks.data["peak"][index]))

    def on_tap_at(self, plot: str, x: float, y: float) -> None:
        drawn = self.figures.peaks.data
        places = np.asarray(drawn["x"])
        heights = np.asarray(drawn["height"])
        # Above the peaks are the references' markers, which answer for themselves.
        if len(places) and y < 1.1 * heights.max():
            self._choose(int(drawn["peak"][nearest_top(places, heights, x, y)]))

    def is_relevant(self, setting: str) -> bool:
        model = self.analysis.settings.model
        return _MODEL_OF_SETTING.get(setting, model) == model

    def show_waiting(self) -> str:
        if "peaks" not in self.analysis.inputs:
            return ""
        table = self.analysis.peak_table()
        units = table.attrs["units"]
        peaks = xr.Dataset({name: ("peak", table[name].to_numpy(), {"units": units[name]}) for name in units})
        named = list(self.analysis.settings.named_peaks.values())
        with self.pane.changing():
            self.figures.show_uncalibrated(peaks, named)
        return f"{counted(len(table), 'peak')}, {len(named)} named. Waiting for references"

    def refresh(self) -> None:
        super().refresh()
        peak_source = (self.analysis.inputs.get("peaks"), self.analysis.settings.spectrum_type)
        has_new_peaks = peak_source != self._peak_source
        is_waiting = self.analysis.is_waiting
        if is_waiting != self._was_waiting or (is_waiting and has_new_peaks):
            self.pane.reset_zoom()  # the axis has changed between position and m/z
        self._choose(None if has_new_peaks else self._chosen)
        self._peak_source = peak_source
        self._was_waiting = is_waiting

    def _choose(self, peak: int | None) -> None:
        self._chosen = peak
        drawn = self.figures.peaks.data
        self.peak_panel.show(peak)
        with self.pane.changing():
            set_data(self.figures.chosen, x=np.asarray(drawn["x"], float)[np.asarray(drawn["peak"]) == peak])
