"""The scan dashboard: a click pairs a peak with a reference, and a button hands the lines on."""

from typing import Any

import ipywidgets as widgets

from spectrakit.analyses.bandfit.analysis import BandFit
from spectrakit.analyses.scans.analysis import ScanEnhancement
from spectrakit.ui.controls.layout import button, field, row, set_visible
from spectrakit.ui.figures.base import nearest_top, tidy_ends
from spectrakit.ui.frame.dashboard import Dashboard

_NO_PAIRING = ("nothing", "")
_OF_FRINGES = ("fsr", "ruler", "repair_fringes", "fringe_half_width", "points_per_fringe", "fsr_drift")
_OF_SEVERAL_SCANS = (
    "first_scans",
    "shown_scan",
    "alignment",
    "subsample",
    "max_shift_widths",
    "excluded_scans",
)


class ScanDashboard(Dashboard):
    """`band_fit` is the `BandFit` that the button made, whose dashboard opens below."""

    analysis: ScanEnhancement

    def arrange(self, sidebar: list[Any], view: list[Any]) -> None:
        self.band_fit: BandFit | None = None
        self.pairing = widgets.Dropdown(options=[_NO_PAIRING])
        self._pairing = field("a click pairs with", "Choose a reference, then click its peak.", self.pairing)
        self.crop = button(
            "Crop at the jump", "Keep the regular stretch of fringes", lambda: self.attempt(self._crop)
        )
        self.hand_on = button(
            "Assign the lines", "Open them in a band fit, below", lambda: self.attempt(self._assign)
        )
        sidebar[-1:-1] = [self._pairing, row(self.crop, self.hand_on)]

    def refresh(self) -> None:
        super().refresh()
        references = [(f"{each:.10g}", each) for each in self.analysis.settings.reference_lines]
        options = [_NO_PAIRING, *references]
        if tuple(options) != self.pairing.options:
            self.pairing.options = options
            self.pairing.value = ""
        set_visible(self._pairing, len(options) > 1)
        set_visible(self.crop, not self.analysis.is_waiting and self.analysis.suggested_crop is not None)

    def is_relevant(self, setting: str) -> bool:
        settings = self.analysis.settings
        inputs = self.analysis.inputs
        if setting in ("ceiling", "relaxation"):
            return settings.deconvolution == "jansson"
        if setting in ("fwhm", "lorentz_share"):
            return "instrument_function" not in inputs
        if setting in _OF_FRINGES and "scans" in inputs:
            return settings.interleaved or "fringe" in inputs["scans"].data
        if setting in _OF_SEVERAL_SCANS and not self.analysis.is_waiting:
            return self.analysis.result.sizes["scan"] > 1
        return setting != "baseline_widths" or settings.baseline == "curved"

    def _crop(self) -> None:
        self.analysis.update(crop=self.analysis.suggested_crop)

    def _assign(self) -> None:
        if self.band_fit is None:
            self.band_fit = self.analysis.band_fit()
            self.show_below(self.band_fit, "peaks")
        else:
            self.band_fit.open(peaks=self.analysis)

    def on_tap_at(self, plot: str, x: float, y: float) -> None:
        if self.pairing.value == "":
            return
        result = self.analysis.result
        places = result["line_position"].values
        if len(places):
            top = float(places[nearest_top(places, result["line_height"].values, x, 0)])
            if abs(top - x) < result["used_fwhm"]:
                x = top
        self.analysis.pair(x, self.pairing.value)
        self.pairing.value = ""

    def on_drag(self, box: str, left: float, right: float) -> None:
        self.analysis.update(crop=tidy_ends(left, right))
