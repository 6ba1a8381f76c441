"""A peak analysis's figures: the trace, one peak close up, and how methods for the area agree."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.layouts import row
from bokeh.models import BasicTicker, DataRange1d, FactorRange, HoverTool
from bokeh.plotting import figure

from spectrakit.analyses.peaks.methods.agreement import agreement
from spectrakit.core.results import arrays_of
from spectrakit.core.wording import plus_minus
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import Figures, empty_source, report_taps, set_data, stacked
from spectrakit.ui.figures.traces import Trace
from spectrakit.units import MZ_AXIS_UNITS, SECONDS

_MOST_MARKED = 3000
#: 95 % of the differences lie within so many standard deviations of their mean.
_LIMIT_OF_AGREEMENT = 1.96
_METHOD_COLOURS = {
    "trapezoid": theme.GREY,
    "triangle": theme.VERMILION,
    "flank": theme.ORANGE,
    "fit": theme.BLUE,
}
_DOUBTS = ("overlapped", "clipped", "truncated", "broad")


class PeakFigures(Figures):
    """The plots are named spectrum, closeup, residuals, areas and agreement."""

    def __init__(self) -> None:
        self.peaks = empty_source("peaks", "x", "top", "foot", "colour", "flags")
        self.baseline = empty_source("baseline", "x", "y")
        self.shown = empty_source("shown", "x", "y")
        self.flanks = empty_source("flanks", "x", "y")
        self.rule = empty_source("rule", "x", "y")
        self.samples = empty_source("samples", "x", "y", "fit", "residual")
        self.parts = empty_source("parts", "x", "y", "name")
        self.rivals = empty_source("rivals", "x", "y", "name")
        self.areas = empty_source("areas", "way", "area", "low", "high", "colour")
        self.pairs = empty_source("pairs", "x", "y")
        self.limits = empty_source("limits", "y", "dash")

        self.spectrum = self._spectrum()
        self.closeup = self._closeup()
        self.residuals = self._residuals()
        self.by_method = self._areas()
        self.agreement = self._agreement()
        below = row(self.by_method, self.agreement, sizing_mode="stretch_width")
        self.layout = stacked([self.spectrum, self.closeup, self.residuals, below])

    def _spectrum(self) -> figure:
        plot = theme.make_figure(120, x_range=DataRange1d(range_padding=0.01), name="spectrum")
        self.trace = Trace(plot, "trace", color=theme.GREY)
        plot.line("x", "y", source=self.baseline, color=theme.GREEN)
        self._sticks = plot.segment("x", "foot", "x", "top", source=self.peaks, color=theme.GREY)
        tops = plot.scatter("x", "top", source=self.peaks, color="colour", size=5)
        plot.scatter(
            "x", "y", source=self.shown, size=13, fill_color=None, line_color=theme.BLUE, line_width=2
        )
        tips = [("position", "@x{0.0[00000]}"), ("", "@flags")]
        plot.add_tools(HoverTool(renderers=[tops], tooltips=tips, visible=False, limit=2))
        plot.yaxis.ticker = BasicTicker(desired_num_ticks=4)
        report_taps(plot)
        return plot

    def _closeup(self) -> figure:
        x_range = DataRange1d(range_padding=0.02)
        y_range = DataRange1d()
        plot = theme.make_figure(
            170, x_range=x_range, y_range=y_range, y_axis_label="above baseline", name="closeup"
        )
        plot.xaxis.major_label_text_font_size = "0px"
        plot.multi_line("x", "y", source=self.parts, color=theme.SKY, line_dash="dotted", line_width=1.5)
        data = plot.scatter("x", "y", source=self.samples, color=theme.GREY, size=4, legend_label="samples")
        fit = plot.line("x", "fit", source=self.samples, color=theme.BLUE, line_width=1.5, legend_label="fit")
        flanks = plot.line(
            "x",
            "y",
            source=self.flanks,
            color=theme.ORANGE,
            line_width=1.5,
            line_dash="dashed",
            legend_label="flank lines",
        )
        plot.line(
            "x", "y", source=self.rule, color=theme.VERMILION, line_width=2, legend_label="Jardim's width"
        )
        x_range.renderers = [data]
        y_range.renderers = [data, fit, flanks]
        self._fit_key: Any = plot.legend[0].items[1]
        theme.legend_above(plot)
        report_taps(plot)
        return plot

    def _residuals(self) -> figure:
        plot = theme.make_figure(
            60, x_range=self.closeup.x_range, y_axis_label="misfit (%)", name="residuals"
        )
        plot.yaxis.ticker = BasicTicker(desired_num_ticks=3)
        others = plot.multi_line("x", "y", source=self.rivals, color=theme.GREY, alpha=0.3, hover_alpha=1)
        plot.line("x", "residual", source=self.samples, color=theme.BLUE, line_width=1.5)
        plot.add_tools(HoverTool(renderers=[others], tooltips="@name", visible=False, limit=1))
        return plot

    def _areas(self) -> figure:
        plot = theme.make_figure(
            100, x_range=FactorRange(factors=list(_METHOD_COLOURS)), y_axis_label="area", name="areas"
        )
        plot.xaxis.axis_label = "this peak's area by each method, ±1σ"
        plot.yaxis.ticker = BasicTicker(desired_num_ticks=4)
        plot.segment("way", "low", "way", "high", source=self.areas, color="colour", line_width=2)
        plot.scatter("way", "area", source=self.areas, color="colour", size=8)
        return plot

    def _agreement(self) -> figure:
        plot = theme.make_figure(100, name="agreement")
        plot.xaxis.ticker = BasicTicker(desired_num_ticks=4)
        plot.yaxis.ticker = BasicTicker(desired_num_ticks=4)
        plot.hspan("y", source=self.limits, line_color=theme.GREY, line_dash="dash")
        plot.scatter("x", "y", source=self.pairs, color=theme.PURPLE, size=5, alpha=0.7)
        return plot

    def show(self, result: xr.Dataset) -> None:
        values = arrays_of(result)
        x_label = _x_label(result["position"])
        self.spectrum.xaxis.axis_label = x_label
        self.residuals.xaxis.axis_label = x_label
        self.spectrum.yaxis.axis_label = theme.axis_label(result["height"], "intensity")
        self._show_spectrum(values)
        has_closeup = "shown" in values
        for plot in (self.closeup, self.residuals, self.by_method):
            plot.visible = has_closeup
        if has_closeup:
            self._show_closeup(values)
        self._show_agreement(values)

    def _show_spectrum(self, values: dict[str, Any]) -> None:
        nothing = np.zeros(0)
        self._sticks.visible = "trace_x" not in values
        self.trace.show(values.get("trace_x", nothing), values.get("trace_y", nothing))
        set_data(self.baseline, x=values.get("base_x", nothing), y=values.get("base_y", nothing))
        x = values["position"]
        foot = values.get("foot", np.zeros(len(x)))
        top = foot + values["height"]
        marked = np.sort(np.argsort(-values["height"])[:_MOST_MARKED])
        doubts = np.array([values[name][marked] for name in _DOUBTS]).T
        set_data(
            self.peaks,
            x=x[marked],
            top=top[marked],
            foot=foot[marked],
            colour=np.where(doubts.any(axis=1), theme.VERMILION, theme.BLUE),
            flags=[", ".join(np.compress(each, _DOUBTS)) if each.any() else "" for each in doubts],
        )
        shown = [int(values["shown"])] if "shown" in values else []
        set_data(self.shown, x=x[shown], y=top[shown])

    def _show_closeup(self, values: dict[str, Any]) -> None:
        x = values["close_x"]
        y = values["close_y"]
        names = values["model"].tolist()
        used = names.index(values["shape_used"].item() or names[0])
        misfits = 100 * (y - values["close_fit"]) / np.abs(y).max()
        titles = [
            f"{name} (misfit {rms:.2g} %)" for name, rms in zip(names, values["close_rms"], strict=True)
        ]
        self._fit_key.label = {"value": f"fit: {titles[used]}"}
        set_data(self.samples, x=x, y=y, fit=values["close_fit"][used], residual=misfits[used])
        self.rivals.data = {"x": [x] * len(names), "y": list(misfits), "name": titles}
        parts = list(values["close_part"]) if len(values["close_part"]) > 1 else []
        self.parts.data = {"x": [x] * len(parts), "y": parts, "name": [""] * len(parts)}
        set_data(self.flanks, x=values["flank_x"], y=values["flank_y"])
        set_data(self.rule, x=values["rule_x"], y=values["rule_y"])
        area = values["close_area"]
        error = values["close_area_error"]
        methods = values["close_method"]
        colours = [_METHOD_COLOURS[method] for method in methods]
        set_data(self.areas, way=methods, area=area, low=area - error, high=area + error, colour=colours)

    def _show_agreement(self, values: dict[str, Any]) -> None:
        """The area pairs if there are any, and otherwise Jardim's rule against the trapezoid rule."""
        if "first_area" in values:
            first = values["first_area"]
            second = values["second_area"]
            self.agreement.yaxis.axis_label = "second − first"
        else:
            first = values.get("trapezoid_area", np.zeros(0))
            second = values.get("triangle_area", np.zeros(0))
            self.agreement.yaxis.axis_label = "triangle − sum"
        statistics = agreement(first, second)
        self.agreement.visible = statistics.count > 1
        thinned = slice(None, None, len(first) // _MOST_MARKED + 1)
        set_data(self.pairs, x=((first + second) / 2)[thinned], y=(second - first)[thinned])
        limits = statistics.mean + statistics.sd * np.array([-_LIMIT_OF_AGREEMENT, 0, _LIMIT_OF_AGREEMENT])
        set_data(self.limits, y=limits, dash=["dashed", "solid", "dashed"])
        bias = plus_minus(statistics.mean, statistics.mean_error)
        self.agreement.xaxis.axis_label = f"mean of {statistics.count} pairs; bias {bias}"


def _x_label(position: xr.DataArray) -> str:
    unit = position.attrs["units"]
    if unit in MZ_AXIS_UNITS:
        return "m/z"
    return theme.axis_label(position, "time" if unit in SECONDS else "x")
