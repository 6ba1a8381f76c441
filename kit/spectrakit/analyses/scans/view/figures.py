"""The spectrum at each stage with its residual, the scans before and after alignment, and the checks."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.layouts import row
from bokeh.models import ColumnDataSource, DataRange1d, FixedTicker, HoverTool, LinearColorMapper, Plot
from bokeh.palettes import Cividis256
from bokeh.plotting import figure

from spectrakit.core.results import arrays_of
from spectrakit.numerics.arrays import Array
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import Figures, draggable_box, empty_source, report_taps, set_data, stacked
from spectrakit.ui.figures.traces import Trace

#: Two panels hold two things each, one above the other. Each is 1 high, and the upper one starts here.
_UPPER = 1.1


class ScanFigures(Figures):
    """The figures of a `ScanEnhancement`. The spectrum, its residual and the images share one axis."""

    def __init__(self) -> None:
        self.lines = empty_source("lines", "x", "y", "error", "colour")
        self.band = empty_source("band", "low", "high")
        self.pictures = empty_source("pictures", "image", "x", "y", "dw")
        self.marks = empty_source("marks", "x", "y")
        self.faults = empty_source("faults", "x")
        self.spacings = empty_source("spacings", "x", "y")
        self.noise = empty_source("noise", "x", "y", "ideal")
        self.references = empty_source("references", "x", "y")
        self.crop = draggable_box("crop", theme.GREEN)
        self.crop.fill_alpha = 0

        axis = DataRange1d(range_padding=0.01)
        self.spectrum = self._spectrum(axis)
        self.images = self._images(axis)
        self.raw_plot = self._raw()
        self.reference_plot = _check_plot("reference_plot", self.references, "reference", "residual")
        self.reference_plot.hspan([0], color=theme.GREY)
        noise = _check_plot("noise_plot", self.noise, "scans averaged", "noise; line: 1/√n")
        noise.line("x", "ideal", source=self.noise, color=theme.GREY)
        spacing = _check_plot("spacing_plot", self.spacings, "fringe", "spacing (samples)")
        checks = row([spacing, noise, self.reference_plot], sizing_mode="stretch_width")
        self.layout = stacked([self.spectrum, self._residual(axis), self.images, self.raw_plot, checks])

    def _spectrum(self, axis: DataRange1d) -> Plot:
        plot = theme.make_figure(160, name="spectrum", x_range=axis)
        self.traces = {
            "average": Trace(plot, "average", color=theme.GREY, legend_label="average"),
            "sharpened": Trace(plot, "sharpened", color=theme.BLUE, legend_label="sharpened"),
            "smoothed": Trace(plot, "smoothed", color=theme.ORANGE, legend_label="smoothed"),
        }
        tops = plot.scatter("x", "y", source=self.lines, color="colour", marker="inverted_triangle", size=6)
        plot.scatter(
            [np.nan], [np.nan], color=theme.VERMILION, marker="inverted_triangle", legend_label="unconfirmed"
        )
        plot.add_tools(
            HoverTool(renderers=[tops], tooltips="@x{0.0000} ± @error{0.0000}", visible=False, limit=2)
        )
        plot.xaxis.major_label_text_font_size = "0px"
        theme.legend_above(plot)
        report_taps(plot)
        return plot

    def _residual(self, axis: DataRange1d) -> Plot:
        plot = theme.make_figure(45, name="residual_plot", x_range=axis, y_axis_label="residual")
        self.traces["residual"] = Trace(plot, "residual", color=theme.GREY)
        plot.hstrip("low", "high", source=self.band, color=theme.BLUE, alpha=0.25, line_color=None)
        plot.xaxis.major_label_text_font_size = "0px"
        plot.yaxis.ticker = theme.few_ticks(count=2)
        return plot

    def _images(self, axis: DataRange1d) -> Plot:
        plot = theme.make_figure(
            64, name="images", x_range=axis, y_range=(0, _UPPER + 1), y_axis_label="scans"
        )
        drawn: Any = plot.image("image", "x", "y", "dw", 1, source=self.pictures)
        drawn.glyph.color_mapper = LinearColorMapper(palette=Cividis256, low=0, high=255)
        _name_halves(plot, lower="aligned", upper="before")
        plot.grid.visible = False
        return plot

    def _raw(self) -> Plot:
        plot = theme.make_figure(
            70, name="raw_plot", x_range=DataRange1d(range_padding=0.02), y_axis_label="raw scan"
        )
        self.signal = Trace(plot, "signal", color=theme.GREY)
        self.fringe = Trace(plot, "fringe", color=theme.SKY)
        plot.scatter("x", "y", source=self.marks, color=theme.BLUE, size=4)
        plot.vspan("x", source=self.faults, color=theme.VERMILION, line_width=2)
        _name_halves(plot, lower="signal", upper="fringes")
        plot.add_layout(self.crop)
        return plot

    def show(self, result: xr.Dataset) -> None:
        values = arrays_of(result)
        frequency = values["frequency"]
        noise = values["noise_after"]
        for name, trace in self.traces.items():
            trace.show(frequency, values[name].astype(np.float32))
        is_sure = values["confirmed"] | (len(noise) == 1)
        colour = np.where(is_sure, theme.BLUE, theme.VERMILION)
        set_data(
            self.lines,
            x=values["line_position"],
            y=values["line_height"],
            error=values["line_position_error"],
            colour=colour,
        )
        set_data(self.band, low=[-2 * noise[-1]], high=[2 * noise[-1]])
        set_data(
            self.pictures,
            image=values["picture"],
            x=[frequency[0]] * 2,
            y=[_UPPER, 0],
            dw=[np.ptp(frequency)] * 2,
        )
        set_data(self.noise, x=values["averaged"], y=noise, ideal=noise[0] / np.sqrt(values["averaged"]))
        set_data(self.spacings, x=np.arange(len(values["spacing"])) + 1.5, y=values["spacing"])
        set_data(self.references, x=values["reference_frequency"], y=values["reference_residual"])
        self._show_raw(values, result.attrs["crop"])
        self.spectrum.yaxis[0].axis_label = theme.axis_label(result["average"]).removeprefix("average ")
        self.images.xaxis[0].axis_label = theme.axis_label(result["frequency"])
        self.raw_plot.xaxis[0].axis_label = (
            theme.axis_label(result["raw_x"]) + "; drag the green edges to crop"
        )
        theme.set_title(self.reference_plot, theme.axis_label(result["reference_residual"], "residual"))

    def _show_raw(self, values: dict[str, Any], crop: list[float] | None) -> None:
        x = values["raw_x"]
        fringe = _UPPER + _from_zero_to_one(values["raw_fringe"])
        self.signal.show(x, _from_zero_to_one(values["raw_signal"]))
        self.fringe.show(x, fringe)
        set_data(self.marks, x=values["mark"], y=np.interp(values["mark"], x, fringe))
        set_data(self.faults, x=values["fault"])
        left, right = np.clip(crop or (x[0], x[-1]), x[0], x[-1])
        self.crop.update(left=float(left), right=float(right))


def _check_plot(name: str, source: ColumnDataSource, x_label: str, title: str) -> figure:
    plot = theme.make_figure(
        65,
        name=name,
        frame_align=False,
        x_axis_label=x_label,
        x_range=DataRange1d(range_padding=0.2),
        y_range=DataRange1d(range_padding=0.2),
    )
    plot.scatter("x", "y", source=source, color=theme.BLUE, size=4)
    plot.xaxis.ticker = theme.few_ticks(count=3)
    plot.yaxis.ticker = theme.few_ticks(count=3)
    theme.set_title(plot, title)
    return plot


def _name_halves(plot: figure, lower: str, upper: str) -> None:
    names = {0.5: lower, _UPPER + 0.5: upper}
    plot.yaxis.update(ticker=FixedTicker(ticks=list(names)), major_label_overrides=names)


def _from_zero_to_one(values: Array) -> Array:
    known = values[np.isfinite(values)]
    if len(known):
        values = (values - known.min()) / (np.ptp(known) or 1)
    return values.astype(np.float32)
