"""The chromatogram dashboard: a click pins a spectrum, and a button hands the window on."""

from typing import Any

from spectrakit.analyses.chromatograms.analysis import Chromatograms
from spectrakit.analyses.mixtures.analysis import MixtureResolution
from spectrakit.ui.controls.layout import button, row
from spectrakit.ui.figures.base import tidy_ends
from spectrakit.ui.frame.dashboard import Dashboard


class ChromatogramDashboard(Dashboard):
    """`resolution` is the `MixtureResolution` that the button made last, whose dashboard opens below."""

    analysis: Chromatograms

    def arrange(self, sidebar: list[Any], view: list[Any]) -> None:
        self.resolution: MixtureResolution | None = None
        self.hand_on = button(
            "Resolve the window",
            "Split the green window into its compounds, below",
            lambda: self.attempt(self._resolve),
        )
        sidebar.insert(-1, row(self.hand_on))

    def _resolve(self) -> None:
        fresh = self.analysis.resolve()
        if self.resolution is None:
            self.resolution = fresh
            self.show_below(fresh, "spectra", pinned=["handed_on_s"])
        else:
            # A library that was opened there stays.
            self.resolution.open(spectra=fresh.upstream["spectra"], window_s=fresh.settings.window_s)

    def is_relevant(self, setting: str) -> bool:
        return setting != "handed_on_s" or self.analysis.settings.handed_on_s is not None

    def on_tap(self, source: str, index: int) -> None:
        self.analysis.update(cursor_s=self.analysis.result["peak_time"].item(index), window_s=None)

    def on_tap_at(self, plot: str, x: float, y: float) -> None:
        self.analysis.update(cursor_s=self.analysis.spectrum_at(x).attrs["time_s"], window_s=None)

    def on_drag(self, box: str, left: float, right: float) -> None:
        self.analysis.update(window_s=tidy_ends(left, right))
