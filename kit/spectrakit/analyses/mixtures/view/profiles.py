"""The whole run with its window, and each component's profile or amounts."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import DataRange1d, FixedTicker, HoverTool

from spectrakit.analyses.mixtures.reporting.summary import titles
from spectrakit.numerics.arrays import Array
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import draggable_box, empty_source, report_taps, set_data, set_lines
from spectrakit.ui.figures.traces import Trace

_MOST_POINTS = 2000
_MOST_NAMED_SAMPLES = 12
_LONGEST_NAME = 12
_AXIS_WORDS = {"profile": "signal", "amount": "amount", "share": "signal share"}


class OverviewPanel:
    """The total signal of the whole run."""

    def __init__(self) -> None:
        self.marker = draggable_box("marker", theme.GREEN)
        plot = theme.make_figure(
            45, name="overview", x_range=DataRange1d(range_padding=0.01), y_axis_label="total"
        )
        plot.yaxis.ticker = FixedTicker(ticks=[])
        self.run = Trace(plot, "run", color=theme.GREY)
        plot.add_layout(self.marker)
        theme.set_title(plot, "The whole run. A click moves the window there.")
        report_taps(plot)
        self.plot = plot

    def show(self, values: dict[str, Any]) -> None:
        self.plot.visible = "window" in values
        if self.plot.visible:
            start, end = values["window"].tolist()
            self.run.show(values["run_time"], values["run_total"])
            self.marker.update(left=start, right=end)


class ProfilePanel:
    """Profiles against time, or the amounts or shares of separate mixtures with their errors."""

    def __init__(self) -> None:
        self.total = empty_source("total", "x", "y")
        self.profiles = empty_source("profiles", "x", "y", "colour", "name")
        self.points = empty_source("points", "x", "y", "low", "high", "colour", "name")
        self.bands = empty_source("bands", "x", "y", "colour")
        self.window = draggable_box("window", theme.GREEN)
        plot = theme.make_figure(120, name="profile_plot", x_range=DataRange1d(range_padding=0.03))
        plot.line("x", "y", source=self.total, color=theme.GREY)
        plot.patches("x", "y", source=self.bands, fill_color="colour", fill_alpha=0.15, line_color=None)
        lines = plot.multi_line("x", "y", source=self.profiles, color="colour", line_width=2)
        plot.segment("x", "low", "x", "high", source=self.points, color="colour")
        points = plot.scatter("x", "y", source=self.points, color="colour", size=6)
        plot.add_tools(HoverTool(renderers=[lines], tooltips="@name", visible=False))
        plot.add_tools(HoverTool(renderers=[points], tooltips="@name: @y", visible=False))
        plot.add_layout(self.window)
        plot.xaxis.ticker = self._plain_ticks = theme.few_ticks()
        self.plot = plot

    def show(self, result: xr.Dataset, values: dict[str, Any], colours: np.ndarray) -> None:
        quantity = _drawn_quantity(values)
        sample_count = len(values["sample"])
        drawn = slice(None, None, sample_count // _MOST_POINTS + 1)
        x = values["time"] if "window" in values else np.arange(1.0, sample_count + 1)
        x = x[drawn]
        y = values[quantity][drawn].T
        names = titles(result)
        self._show_window(values)
        set_lines(self.profiles, [x] * len(y), y, colour=colours, name=names)

        # The scans of a run are too many for error bars.
        point_count = 0 if "time" in values else len(x)
        heights = y[:, :point_count]
        errors = values[f"{quantity}_error"][drawn].T[:, :point_count]
        set_data(
            self.points,
            x=np.tile(x[:point_count], len(y)),
            y=heights.ravel(),
            low=(heights - errors).ravel(),
            high=(heights + errors).ravel(),
            colour=np.repeat(colours, point_count),
            name=np.repeat(names, point_count),
        )
        outlines = _band_outlines(values, quantity, drawn)
        set_lines(self.bands, [np.r_[x, x[::-1]]] * len(outlines), outlines, colour=colours[: len(outlines)])
        self._label_axes(result, values, quantity)

    def _show_window(self, values: dict[str, Any]) -> None:
        self.window.visible = "window" in values
        if not self.window.visible:
            set_data(self.total, x=[], y=[])
            return
        start, end = values["window"].tolist()
        self.window.update(left=start, right=end)
        time = values["run_time"]
        near = np.flatnonzero(np.abs(time - (start + end) / 2) <= 1.1 * (end - start))
        near = near[:: len(near) // _MOST_POINTS + 1]
        # A taller neighbour must not flatten the window's own peak.
        ceiling = 1.3 * values["profile"].sum(axis=1).max()
        set_data(self.total, x=time[near], y=np.minimum(values["run_total"][near], ceiling))

    def _label_axes(self, result: xr.Dataset, values: dict[str, Any], quantity: str) -> None:
        is_run = "window" in values
        samples = values["sample"]
        labels = {}
        if "time" not in values and len(samples) <= _MOST_NAMED_SAMPLES:
            for number, name in enumerate(samples, 1):
                labels[number] = theme.without_tex(str(name)[:_LONGEST_NAME])
        self.plot.xaxis[0].update(
            major_label_overrides=labels, axis_label=theme.axis_label(result["time"]) if is_run else "sample"
        )
        self._plain_ticks.update(
            min_interval=0 if is_run else 1, desired_num_ticks=len(samples) + 1 if labels else 6
        )
        self.plot.yaxis[0].axis_label = theme.axis_label(result[quantity], _AXIS_WORDS[quantity])
        theme.set_title(self.plot, "Drag the window or its edges." if is_run else "")


def _drawn_quantity(values: dict[str, Any]) -> str:
    if "time" in values:
        return "profile"
    return "amount" if "amount" in values else "share"


def _band_outlines(values: dict[str, Any], quantity: str, drawn: slice) -> list[Array]:
    """Each component's ambiguity band as a polygon: along its lower edge, and back along its upper."""
    if "share_low" not in values or quantity == "amount":
        return []
    total = values[quantity].sum(axis=1, keepdims=True)
    lower = (values["share_low"] * total)[drawn]
    upper = (values["share_high"] * total)[drawn]
    return list(np.nan_to_num(np.vstack([lower, upper[::-1]])).T)
