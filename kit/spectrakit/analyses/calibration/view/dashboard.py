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

_OWNERS = {"smoothing": "smooth", "end_conditions": "spline", "degree": "polynomial"}


class CalibrationDashboard(Dashboard):
    analysis: MassCalibration
    figures: CalibrationFigures

    def arrange(self, sidebar: list[Any], view: list[Any]) -> None:
        self.peak_panel = PeakPanel(self.analysis, self.attempt)
        view.insert(0, self.peak_panel)
        self._chosen: int | None = None
        self._chosen_among: object = None
        self._was_waiting = False

    def on_tap(self, source: str, index: int) -> None:
        if source == "references" and not self.analysis.is_waiting:
            self.analysis.toggle_reference(index)
        elif source == "defects":
            self._choose(int(self.figures.peaks.data["peak"][index]))

    def on_tap_at(self, plot: str, x: float, y: float) -> None:
        places, heights, peaks = (
            np.asarray(self.figures.peaks.data[name]) for name in ("x", "height", "peak")
        )
        # Above the peaks are the references' markers, which answer for themselves.
        if len(places) and y < 1.1 * heights.max():
            self._choose(int(peaks[nearest_top(places, heights, x, y)]))

    def is_relevant(self, setting: str) -> bool:
        return _OWNERS.get(setting, self.analysis.settings.model) == self.analysis.settings.model

    def show_waiting(self) -> str:
        if "peaks" not in self.analysis.inputs:
            return ""
        table = self.analysis.peak_table()
        peaks = xr.Dataset(
            {
                name: ("peak", table[name].to_numpy(), {"units": unit})
                for name, unit in table.attrs["units"].items()
            }
        )
        named = list(self.analysis.settings.named_peaks.values())
        with self.pane.changing():
            self.figures.show_uncalibrated(peaks, named)
        return f"{counted(len(table), 'peak')}, {len(named)} named. Waiting for references"

    def refresh(self) -> None:
        super().refresh()
        among = (self.analysis.inputs.get("peaks"), self.analysis.settings.spectrum_type)
        is_waiting = self.analysis.is_waiting
        if is_waiting != self._was_waiting or (is_waiting and among != self._chosen_among):
            self.pane.reset_zoom()  # the axis has changed between position and m/z
        self._choose(self._chosen if among == self._chosen_among else None)
        self._chosen_among, self._was_waiting = among, is_waiting

    def _choose(self, peak: int | None) -> None:
        self._chosen, drawn = peak, self.figures.peaks.data
        self.peak_panel.show(peak)
        with self.pane.changing():
            set_data(self.figures.chosen, x=np.asarray(drawn["x"], float)[np.asarray(drawn["peak"]) == peak])
