"""The mixture dashboard: the shared frame, with a window to drag and a button for the slow uncertainties."""

from typing import Any

from spectrakit.analyses.mixtures.analysis import MixtureResolution
from spectrakit.ui.controls.layout import button, row, set_visible
from spectrakit.ui.figures.base import tidy_ends
from spectrakit.ui.frame.dashboard import Dashboard

_BAND_STEPS = 20_000
_REPLICATES = 40
# fmt: off
_ONLY_BLIND = (
    "n_components", "unique_peaks", "estimator", "sweeps", "unimodal", "closure", "band_steps",
    "bootstrap_count", "rotation", "rotated",
)
# fmt: on
_INPUT_NEEDED = {
    "weight_by_noise": "patterns",
    "fit_peaks": "patterns",
    "match_range": "library",
    "match_masked": "library",
}
_ESTIMATOR_NEEDED = {"strong_fraction": "meyerson", "group_tolerance": "groups"}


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
        if self.analysis.settings.band_steps:
            self.analysis.update(band_steps=0, bootstrap_count=0)
        else:
            self.analysis.update(band_steps=_BAND_STEPS, bootstrap_count=_REPLICATES)

    def on_drag(self, box: str, left: float, right: float) -> None:
        self.analysis.update(window_s=tidy_ends(left, right))

    def on_tap_at(self, plot: str, x: float, y: float) -> None:
        start, end = self.drawn["window"].values
        self.on_drag("window", x - (end - start) / 2, x + (end - start) / 2)

    def is_relevant(self, setting: str) -> bool:
        inputs = self.analysis.inputs
        if setting in _INPUT_NEEDED:
            return _INPUT_NEEDED[setting] in inputs
        if setting == "separation_s":
            return "spectra" not in inputs
        if setting in _ESTIMATOR_NEEDED:
            return _ESTIMATOR_NEEDED[setting] == self.analysis.settings.estimator
        return setting not in _ONLY_BLIND or "patterns" not in inputs

    def refresh(self) -> None:
        super().refresh()
        self.explore.description = (
            "Hide the ambiguity" if self.analysis.settings.band_steps else "Show the ambiguity"
        )
        set_visible(self.explore, "patterns" not in self.analysis.inputs)
