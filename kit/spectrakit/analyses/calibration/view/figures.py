"""A calibration's figures: the spectrum, the errors that remain, those of the bare law, and mass defects."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from bokeh.models import BasicTicker, DataRange1d, HoverTool, Plot
from bokeh.models.renderers import GlyphRenderer

from spectrakit.core.results import arrays_of
from spectrakit.numerics.arrays import Array
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import Figures, empty_source, make_clickable, report_taps, set_data, stacked

_MOST_STICKS = 20_000
#: From this many references up, the markers of those in use are small.
_CROWDED = 100
# fmt: off
_REFERENCE_COLUMNS = (
    "x", "error", "law_error", "top", "position", "label", "status", "marker", "colour", "fill", "size",
)
# fmt: on


class _Look(NamedTuple):
    """How the references of one status are drawn."""

    legend: str
    marker: str
    colour: str
    fill_alpha: float


_LOOKS = {
    "used": _Look(legend="used", marker="circle", colour=theme.BLUE, fill_alpha=0.9),
    "outlier": _Look(legend="rejected", marker="diamond", colour=theme.VERMILION, fill_alpha=0.9),
    "excluded": _Look(legend="excluded", marker="square", colour=theme.PURPLE, fill_alpha=0.15),
    "spare": _Look(legend="not needed", marker="triangle", colour=theme.GREEN, fill_alpha=0.15),
    "repeat": _Look(legend="repeat", marker="circle", colour=theme.GREY, fill_alpha=0.15),
}


class CalibrationFigures(Figures):
    """The sources are named peaks, references, curve, band, extrapolation, defects and chosen."""

    def __init__(self) -> None:
        self.peaks = empty_source("peaks", "x", "height", "error", "position", "label", "peak")
        self.defects = empty_source("defects", "x", "y", "colour", "label")
        self.chosen = empty_source("chosen", "x")
        self.references = empty_source("references", *_REFERENCE_COLUMNS)
        self.curve = empty_source("curve", "x", "low", "high", "law_error")
        self.band = empty_source("band", "x", "reach")
        self.extrapolation = empty_source("extrapolation", "left", "right")
        mz_range = DataRange1d(range_padding=0.04)
        self.spectrum = self._spectrum(mz_range)
        self.errors = self._errors(mz_range)
        self.bare_law = self._bare_law(mz_range)
        self.kendrick = self._kendrick(mz_range)
        self.layout = stacked([self.spectrum, self.errors, self.bare_law, self.kendrick])

    def _spectrum(self, mz_range: DataRange1d) -> Plot:
        plot = theme.make_figure(
            90, x_range=mz_range, y_range=DataRange1d(range_padding=0.25), name="spectrum"
        )
        plot.xaxis.major_label_text_font_size = "0px"
        plot.yaxis.ticker = BasicTicker(desired_num_ticks=3)
        plot.vspan("x", source=self.chosen, line_color=theme.ORANGE, line_width=5, line_alpha=0.4)
        sticks = plot.segment("x", 0, "x", "height", source=self.peaks, color=theme.GREY, line_width=1.5)
        tips = [
            ("m/z", "@x{0.00000} ± @error{0.00000}"),
            ("position", "@position{0.0[0000]}"),
            ("", "@label"),
        ]
        plot.add_tools(HoverTool(renderers=[sticks], tooltips=tips, visible=False, limit=3))
        self._mark_references(plot, "top")
        report_taps(plot)
        return plot

    def _errors(self, mz_range: DataRange1d) -> Plot:
        y_range = DataRange1d(range_padding=0.2)
        plot = theme.make_figure(
            180, x_range=mz_range, y_range=y_range, y_axis_label="leave-one-out error (ppm)", name="errors"
        )
        plot.xaxis.major_label_text_font_size = "0px"
        plot.vstrip(
            "left",
            "right",
            source=self.extrapolation,
            color=theme.ORANGE,
            alpha=0.18,
            legend_label="extrapolated",
        )
        plot.varea(
            "x", "low", "high", source=self.curve, color=theme.SKY, alpha=0.3, legend_label="95 % interval"
        )
        plot.hspan([0], line_color=theme.GREY)
        # The band can flare far beyond the references, so only its usual width sets the scale.
        usual_band = plot.scatter("x", "reach", source=self.band, alpha=0)
        y_range.renderers = [usual_band, self._mark_references(plot, "error", legend_field="status")]
        self._extrapolation_key: Any = plot.legend[0].items[0]
        theme.legend_above(plot)
        return plot

    def _bare_law(self, mz_range: DataRange1d) -> Plot:
        y_range = DataRange1d(range_padding=0.3)
        plot = theme.make_figure(
            90,
            x_range=mz_range,
            y_range=y_range,
            x_axis_label="m/z (u)",
            y_axis_label="law alone (ppm)",
            name="law",
        )
        plot.yaxis.ticker = BasicTicker(desired_num_ticks=4)
        plot.line("x", "law_error", source=self.curve, color=theme.GREY, line_width=1.5)
        y_range.renderers = [self._mark_references(plot, "law_error")]
        return plot

    def _kendrick(self, mz_range: DataRange1d) -> Plot:
        plot = theme.make_figure(
            150, x_range=mz_range, x_axis_label="m/z (u)", name="kendrick", visible=False
        )
        points = plot.scatter(
            "x", "y", source=self.defects, color="colour", size=5, alpha=0.7, line_color=None
        )
        tips = [("m/z", "@x{0.00000}"), ("defect", "@y{0.0000}"), ("", "@label")]
        plot.add_tools(HoverTool(renderers=[points], tooltips=tips, visible=False, limit=3))
        make_clickable(plot, points)
        return plot

    def _mark_references(self, plot: Any, column: str, **legend: str) -> "GlyphRenderer[Any]":
        points: GlyphRenderer[Any] = plot.scatter(
            "x",
            column,
            source=self.references,
            marker="marker",
            color="colour",
            fill_alpha="fill",
            size="size",
            **legend,
        )
        tips = [
            ("reference", "@label"),
            ("m/z", "@x{0.00000}"),
            ("position", "@position{0.0[0000]}"),
            ("left out", "@error{+0.0[00]} ppm"),
            ("status", "@status (click to change)"),
        ]
        plot.add_tools(HoverTool(renderers=[points], tooltips=tips, visible=False, limit=2))
        make_clickable(plot, points)
        return points

    def show(self, result: xr.Dataset) -> None:
        values = arrays_of(result)
        top = self._show_peaks(values)
        self._show_references(values, top)
        self._show_curve(values)
        self._label_spectrum(result, "")
        self.kendrick.visible = "kendrick_defect" in values
        if self.kendrick.visible:
            self.kendrick.yaxis[0].axis_label = theme.axis_label(result["kendrick_defect"])

    def show_uncalibrated(self, peaks: xr.Dataset, named: list[float]) -> None:
        """The peaks alone, against position, so that the first few can be named."""
        values = arrays_of(peaks)
        top = self._show_peaks(values | {"mz": values["position"], "mz_error": values["position"] * np.nan})
        references = {
            "reference_mz": named,
            "reference_position": named,
            "loo_error_ppm": np.full(len(named), np.nan),
            "law_residual_ppm": np.full(len(named), np.nan),
            "status": np.full(len(named), "used"),
            "used": np.ones(len(named), bool),
        }
        self._show_references(references, top)
        for source in (self.curve, self.band, self.extrapolation):
            set_data(source, **{str(name): [] for name in source.data})
        self._label_spectrum(peaks, theme.axis_label(peaks["position"], "position"))
        self.kendrick.visible = False

    def _label_spectrum(self, result: xr.Dataset, raw_axis: str) -> None:
        """`raw_axis` is the label of an uncalibrated axis, or empty if the axis is m/z."""
        if "intensity" in result:
            label = theme.axis_label(result["intensity"]).replace(" (", "\n(")
            self.spectrum.yaxis[0].update(axis_label=label, major_label_text_font_size="11px")
        else:
            self.spectrum.yaxis[0].update(axis_label="peaks", major_label_text_font_size="0px")
        self.spectrum.xaxis[0].update(
            axis_label=raw_axis, major_label_text_font_size="11px" if raw_axis else "0px"
        )
        self.spectrum.frame_height = 260 if raw_axis else 90
        self.errors.visible = self.bare_law.visible = not raw_axis

    def _show_peaks(self, values: dict[str, Any]) -> float:
        """Draw the sticks and the mass defects, and return the height of the tallest peak."""
        mz = values["mz"]
        height = np.nan_to_num(values.get("intensity", np.ones(len(mz))))
        # More sticks than this only slow the browser; the tables hold every peak.
        stride = max(1, len(mz) // _MOST_STICKS)  # It spreads peaks of equal height over the whole axis.
        strongest = np.lexsort((np.arange(len(mz)) % stride, -height))
        shown = np.sort(strongest[:_MOST_STICKS])
        label = values["label"][shown] if "label" in values else np.full(len(shown), "")
        count = values["formula_count"][shown] if "formula_count" in values else np.zeros(len(shown))
        if "best_formula" in values:
            label = np.array(list(map(_with_formula, label, values["best_formula"][shown], count)))
        set_data(
            self.peaks,
            x=mz[shown],
            height=height[shown],
            error=values["mz_error"][shown],
            position=values["position"][shown],
            label=label,
            peak=shown,
        )
        if "kendrick_defect" in values:
            colour = np.select([count == 1, count > 1], [theme.BLUE, theme.ORANGE], theme.GREY)
            set_data(
                self.defects, x=mz[shown], y=values["kendrick_defect"][shown], colour=colour, label=label
            )
        else:
            set_data(self.defects, x=[], y=[], colour=[], label=[])
        return float(height.max()) or 1.0

    def _show_references(self, values: dict[str, Any], top: float) -> None:
        count = len(values["status"])
        looks = [_LOOKS[status] for status in values["status"]]
        names = [values[name] for name in ("reference_label", "reference_formula") if name in values]
        set_data(
            self.references,
            x=values["reference_mz"],
            error=values["loo_error_ppm"],
            law_error=values["law_residual_ppm"],
            top=np.full(count, 1.2 * top),
            position=values["reference_position"],
            label=[" ".join(column[row] for column in names).strip() for row in range(count)],
            status=[look.legend for look in looks],
            marker=[look.marker for look in looks],
            colour=[look.colour for look in looks],
            fill=[look.fill_alpha for look in looks],
            size=np.where(values["used"], 9.0 if count < _CROWDED else 4.0, 10.0),
        )

    def _show_curve(self, values: dict[str, Any]) -> None:
        mz = values["curve_mz"]
        interval = values["curve_interval_ppm"]
        known = np.isfinite(mz + interval)
        set_data(
            self.curve,
            x=mz[known],
            low=-interval[known],
            high=interval[known],
            law_error=values["curve_law_ppm"][known],
        )
        used = values["reference_mz"][values["used"]]
        low = used.min()
        high = used.max()
        inside = interval[known & (mz >= low) & (mz <= high)]
        reach = min(inside.max(), 4 * np.median(inside)) if len(inside) else 1.0
        set_data(self.band, x=[low, high], reach=[-reach, reach])
        self._shade_extrapolation(values["mz"][values["extrapolated"]], low, high)

    def _shade_extrapolation(self, outside: Array, low: float, high: float) -> None:
        """From the references' range of m/z out to the furthest of the masses `outside` it."""
        self._extrapolation_key.visible = len(outside) > 0
        strips = [(outside.min(), low), (high, outside.max())] if len(outside) else []
        strips = [(left, right) for left, right in strips if left < right]
        set_data(self.extrapolation, left=[left for left, _ in strips], right=[right for _, right in strips])


def _with_formula(label: str, best_formula: str, count: float) -> str:
    return f"{label} {best_formula} (1 of {count:g})".strip() if best_formula else label
