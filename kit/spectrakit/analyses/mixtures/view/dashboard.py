"""The mixture dashboard: the shared frame, with a window to drag and a button for the slow uncertainties."""

from typing import Any

from spectrakit.analyses.mixtures.analysis import MixtureResolution
from spectrakit.ui.controls.layout import button, row, set_visible
from spectrakit.ui.figures.base import tidy_ends
from spectrakit.ui.frame.dashboard import Dashboard

_BAND_STEPS, _REPLICATES = 20_000, 40
_ONLY_BLIND = (
    *("n_components", "unique_peaks", "estimator", "sweeps", "unimodal", "closure", "band_steps"),
    *("bootstrap_count", "rotation", "rotated"),
)
_NEEDS = {
    "weight_by_noise": "patterns",
    "fit_peaks": "patterns",
    "match_range": "library",
    "match_masked": "library",
}
_OWNERS = {"strong_fraction": "meyerson", "group_tolerance": "groups"}


class MixtureDashboard(Dashboard):
    analysis: MixtureResolution

    def arrange(self, sidebar: list[Any], view: list[Any]) -> None:
        self.explore = button(
            "",
            "Walk through the solutions that fit as well, and resolve again with fresh noise",
            lambda: self.attempt(self._toggle_band),
        )
        sidebar.insert(-1, row(self.explore))

    def _toggle_band(self) -> None:
        is_on = bool(self.analysis.settings.band_steps)
        self.analysis.update(band_steps=_BAND_STEPS * (not is_on), bootstrap_count=_REPLICATES * (not is_on))

    def on_drag(self, box: str, left: float, right: float) -> None:
        self.analysis.update(window_s=tidy_ends(left, right))

    def on_tap_at(self, plot: str, x: float, y: float) -> None:
        start, end = self.drawn["window"].values
        self.on_drag("window", x - (end - start) / 2, x + (end - start) / 2)

    def is_relevant(self, setting: str) -> bool:
        inputs, settings = self.analysis.inputs, self.analysis.settings
        if setting in _NEEDS:
            return _NEEDS[setting] in inputs
        if setting == "separation_s":
            return "spectra" not in inputs
        is_for_estimator = _OWNERS.get(setting, settings.estimator) == settings.estimator
        return is_for_estimator and not (setting in _ONLY_BLIND and "patterns" in inputs)

    def refresh(self) -> None:
        super().refresh()
        self.explore.description = (
            "Hide the ambiguity" if self.analysis.settings.band_steps else "Show the ambiguity"
        )
        set_visible(self.explore, "patterns" not in self.analysis.inputs)
