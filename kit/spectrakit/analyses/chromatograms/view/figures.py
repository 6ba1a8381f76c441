"""The gated chromatogram, a fragmentation curve, the spectrum under the cursor, and the peaks' scatter."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.layouts import row
from bokeh.models import ColumnDataSource, CustomJS, DataRange1d, HoverTool, Plot

from spectrakit.core.results import arrays_of
from spectrakit.ui.assets import asset
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import (
    Figures,
    draggable_box,
    empty_source,
    make_clickable,
    report_taps,
    set_data,
    set_lines,
    stacked,
)
from spectrakit.ui.figures.traces import Trace, extremes

_ION_COLOURS = (theme.VERMILION, theme.PURPLE, theme.ORANGE, theme.GREEN, theme.YELLOW)
_MOST_ION_POINTS = 2000


class ChromatogramFigures(Figures):
    def __init__(self) -> None:
        self.ions = empty_source("ions", "x", "y", "colour", "name")
        self.cursor = empty_source("cursor", "x")
        self.gate = empty_source("gate", "low", "high")
        self.sigma_gate = empty_source("sigma_gate", "low", "high")
        self.sticks = empty_source("sticks", "x", "y")
        self.pinned = empty_source("pinned", "x", "y")
        self.every_peak = empty_source("every_peak", "x", "y")
        self.every_scan = empty_source("every_scan", "time", "stop")
        self.peaks = empty_source("peaks", "x", "y", "time", "base", "colour")
        self.window = draggable_box("window", theme.GREEN)

        time = DataRange1d(range_padding=0.01)
        self.run_plot = self._run(time)
        self.curve_plot = self._curve(time)
        self.spectrum = self._spectrum()
        small = row([self.spectrum, self._scatter()], sizing_mode="stretch_width")
        self.layout = stacked([self.run_plot, self.curve_plot, small])
        self._follow_pointer()

    def _follow_pointer(self) -> None:
        """Let the browser draw the scan under the pointer by itself."""
        sources = {
            "peaks": self.every_peak,
            "scans": self.every_scan,
            "sticks": self.sticks,
            "pinned": self.pinned,
        }
        follow = CustomJS(args=sources, code=asset("hover_scan.js"))
        for plot in (self.run_plot, self.curve_plot):
            plot.js_on_event("mousemove", follow)
            plot.js_on_event("mouseleave", follow)

    def _run(self, time: DataRange1d) -> Plot:
        plot = theme.make_figure(150, name="run_plot", x_range=time, y_axis_label="TIC (counts)")
        self.tic = Trace(plot, "tic", color=theme.GREY, legend_label="TIC")
        self.gated = Trace(plot, "gated", color=theme.BLUE, line_width=2, legend_label="passes the screen")
        lines = plot.multi_line("x", "y", source=self.ions, color="colour")
        plot.add_tools(HoverTool(renderers=[lines], tooltips="m/z @name", visible=False))
        plot.vspan("x", source=self.cursor, color=theme.VERMILION, line_dash="dotted")
        plot.add_layout(self.window)
        plot.xaxis.major_label_text_font_size = "0px"
        theme.legend_above(plot)
        report_taps(plot)
        return plot

    def _curve(self, time: DataRange1d) -> Plot:
        plot = theme.make_figure(90, name="curve_plot", x_range=time, x_axis_label="time (s)")
        plot.hstrip("low", "high", source=self.gate, color=theme.BLUE, alpha=0.15, line_color=None)
        self.curve = Trace(plot, "curve", color=theme.GREY)
        report_taps(plot)
        return plot

    def _spectrum(self) -> Plot:
        plot = theme.make_figure(
            120,
            name="spectrum",
            frame_align=False,
            y_range=(0, 105),
            x_axis_label="m/z (u)",
            y_axis_label="% of base peak",
        )
        plot.hspan([5, 25], color=theme.GREY, line_dash="dashed")
        sticks = plot.segment("x", 0, "x", "y", source=self.sticks, color=theme.BLUE, line_width=1.5)
        plot.add_tools(
            HoverTool(
                renderers=[sticks], tooltips="@x{0.[00]}: @y{0.0} %", mode="vline", visible=False, limit=1
            )
        )
        return plot

    def _scatter(self) -> Plot:
        plot = theme.make_figure(
            120,
            name="scatter",
            frame_align=False,
            x_axis_label="NP25",
            y_axis_label="Σg (%)",
            x_range=DataRange1d(range_padding=0.2),
            y_range=DataRange1d(range_padding=0.2),
        )
        plot.xaxis.ticker = theme.few_ticks(1)
        plot.hstrip("low", "high", source=self.sigma_gate, color=theme.BLUE, alpha=0.15, line_color=None)
        points = plot.scatter("x", "y", source=self.peaks, color="colour", size=8, fill_alpha=0.6)
        plot.add_tools(
            HoverTool(renderers=[points], tooltips="@time{0.0} s, base peak @base{0}", visible=False, limit=3)
        )
        make_clickable(plot, points)
        theme.set_title(plot, "One point for each peak")
        return plot

    def show(self, result: xr.Dataset) -> None:
        values = arrays_of(result)
        time = values["time"]
        curve = result.attrs["curve"]
        gates = result.attrs["gates"]
        start, end = result.attrs["window"]
        self.tic.show(time, values["tic"])
        self.gated.show(time, values["gated_tic"] if any(gates.values()) else np.zeros(len(time)))
        self.curve.show(time, values[curve].astype(float))
        self.curve_plot.yaxis[0].axis_label = theme.axis_label(result[curve])
        _show_gate(self.gate, gates.get(curve))
        _show_gate(self.sigma_gate, gates["sigma"])
        self._show_ions(values)
        self.window.update(left=start, right=end)
        self._show_spectrum(values, result.attrs["cursor"])
        set_data(
            self.peaks,
            x=values["peak_np25"],
            y=values["peak_sigma"],
            time=values["peak_time"],
            base=values["peak_base_mz"],
            colour=np.where(values["peak_passes"], theme.BLUE, theme.GREY),
        )

    def _show_spectrum(self, values: dict[str, Any], cursor_s: float) -> None:
        set_data(self.cursor, x=[cursor_s])
        percent = 100 * values["stick"] / values["stick"].max(initial=1e-300)
        for source in (self.pinned, self.sticks):
            set_data(source, x=values["stick_mz"], y=percent)
        theme.set_title(self.spectrum, f"Under the pointer, or pinned at {cursor_s:.5g} s by a click")
        set_data(self.every_peak, x=values["hover_mz"], y=values["hover_height"])
        set_data(self.every_scan, time=values["time"], stop=values["hover_stop"])

    def _show_ions(self, values: dict[str, Any]) -> None:
        traces = values.get("mass_chromatogram", [])
        if not len(traces) and not len(self.ions.data["x"]):
            return
        times = []
        heights = []
        for trace in traces:
            drawn = extremes(trace, _MOST_ION_POINTS)
            times.append(values["time"][drawn])
            heights.append(trace[drawn])
        names = [f"{mass:g}" for mass in values.get("ion", [])]
        set_lines(self.ions, times, heights, colour=np.resize(_ION_COLOURS, len(traces)), name=names)


def _show_gate(source: ColumnDataSource, ends: list[float] | None) -> None:
    if ends:
        set_data(source, low=[ends[0]], high=[ends[1]])
    else:
        set_data(source, low=[], high=[])
