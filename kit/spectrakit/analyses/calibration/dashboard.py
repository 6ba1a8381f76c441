"""The calibration dashboard: the shared frame, in which a click toggles a reference."""

from spectrakit.analyses.calibration.analysis import MassCalibration
from spectrakit.ui.frame import Dashboard


class CalibrationDashboard(Dashboard):
    analysis: MassCalibration

    def on_tap(self, source: str, index: int) -> None:
        if source == "references":
            self.analysis.toggle_reference(index)

    def is_relevant(self, setting: str) -> bool:
        owner = {"smoothing": "smooth", "end_conditions": "spline", "degree": "polynomial"}
        return owner.get(setting, self.analysis.settings.model) == self.analysis.settings.model
