"""Figures for many spectra: element maps, traces with their intervals, each sample's value, and the curve."""

from typing import Any, cast

import numpy as np
import xarray as xr
from bokeh.layouts import row
from bokeh.models import DataRange1d, HoverTool, LinearColorMapper, Plot
from bokeh.models.annotations.geometry import Slope
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Cividis256, Viridis256

from spectrakit.core.results import arrays_of
from spectrakit.numerics.arrays import Array
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import (
    draggable_box,
    empty_source,
    make_clickable,
    report_taps,
    set_data,
    set_lines,
)

_ROLE_COLOURS = {"standard": theme.ORANGE, "check": theme.GREEN, "blank": theme.GREY, "unknown": theme.BLUE}
_TRANSPARENT = "#00000000"
_MOST_TRACES = 30
#: The colours of a map span these quantiles, so that a few hot pixels do not darken all the rest.
_COLOUR_QUANTILES = (0.005, 0.995)
#: Samples' values that span more than this ratio are drawn on a logarithmic axis.
_WIDEST_LINEAR_RATIO = 30
_WIDEST_LOGARITHMIC_RATIO = 1e6
# fmt: off
_SAMPLE_COLUMNS = (
    "x", "name", "value", "low", "high", "limit", "reference", "role",
    "y", "limit_y", "reference_y", "colour", "size",
)
# fmt: on


class ManyFigures:
    """`parts` are hidden until `show` has something for them."""

    def __init__(self) -> None:
        self.maps = {
            name: empty_source(f"{name}_pixels", "image", "x", "y", "dw", "dh")
            for name in ("map", "map_chi2")
        }
        self.pixel = empty_source("pixel", "x", "y")
        self.traces = empty_source("traces", "x", "y", "name", "colour", "width", "alpha")
        self.samples = empty_source("samples", *_SAMPLE_COLUMNS)
        self.standards = empty_source("standards", "x", "y", "low", "high", "name", "colour")
        self.boxes = {
            "background": draggable_box("background", theme.GREY),
            "signal": draggable_box("signal", theme.GREEN),
        }
        self._mappers = {
            "map": LinearColorMapper(palette=Viridis256, nan_color=_TRANSPARENT),
            "map_chi2": LinearColorMapper(palette=Cividis256, nan_color=_TRANSPARENT),
        }
        x_range = DataRange1d(range_padding=0)
        y_range = DataRange1d(range_padding=0)
        self._map_plots = {name: self._make_map_plot(name, x_range, y_range) for name in self.maps}
        self.trace_plot = self._make_trace_plot()
        self.sample_plot = self._make_sample_plot()
        self.curve_plot = self._make_curve_plot()
        self._map_row = row(list(self._map_plots.values()), sizing_mode="stretch_width", visible=False)
        self._sample_row = row(
            [self.sample_plot, self.curve_plot], sizing_mode="stretch_width", visible=False
        )
        self.parts: list[Any] = [self._map_row, self.trace_plot, self._sample_row]

    def _make_map_plot(self, name: str, x_range: DataRange1d, y_range: DataRange1d) -> Plot:
        plot: Any = theme.make_figure(230, name=name, frame_align=False, x_range=x_range, y_range=y_range)
        mapper = self._mappers[name]
        image = plot.image("image", "x", "y", "dw", "dh", source=self.maps[name], color_mapper=mapper)
        plot.scatter(
            "x",
            "y",
            source=self.pixel,
            marker="square",
            size=10,
            fill_color=None,
            color=theme.VERMILION,
            line_width=2,
        )
        colour_bar = ColorBar(
            color_mapper=mapper,
            width=8,
            padding=2,
            background_fill_alpha=0,
            formatter=plot.yaxis[0].formatter,
        )
        plot.add_layout(colour_bar, "right")
        plot.add_tools(
            HoverTool(renderers=[image], tooltips="@image{0.[00]} (click for its fit)", visible=False)
        )
        report_taps(plot)
        return cast(Plot, plot)

    def _make_trace_plot(self) -> Plot:
        plot = theme.make_figure(150, name="trace", x_range=DataRange1d(range_padding=0.02), visible=False)
        lines = plot.multi_line(
            "x", "y", source=self.traces, color="colour", line_width="width", alpha="alpha"
        )
        plot.yaxis[0].update(formatter=theme.powers_of_ten(), ticker=theme.few_ticks(1))
        plot.add_tools(HoverTool(renderers=[lines], tooltips="@name", visible=False, limit=1))
        for box in self.boxes.values():
            plot.add_layout(box)
        return plot

    def _make_sample_plot(self) -> Plot:
        plot = theme.make_figure(
            120, name="by_sample", frame_align=False, x_axis_label="sample, in the order measured"
        )
        plot.xaxis.ticker = theme.few_ticks(1)
        self._linear_axis: dict[str, Any] = {
            "formatter": plot.yaxis[0].formatter,
            "ticker": theme.few_ticks(),
        }
        self._logarithmic_axis: dict[str, Any] = {
            "formatter": theme.powers_of_ten(),
            "ticker": theme.few_ticks(1),
        }
        plot.scatter("x", "limit_y", source=self.samples, marker="dash", size=8, color=theme.VERMILION)
        plot.scatter(
            "x", "reference_y", source=self.samples, marker="dash", size=14, color=theme.GREY, line_width=2
        )
        plot.segment("x", "low", "x", "high", source=self.samples, color="colour")
        points = plot.scatter("x", "y", source=self.samples, size="size", color="colour", legend_field="role")
        tips = [
            ("sample", "@name"),
            ("value", "@value"),
            ("known (grey dash)", "@reference"),
            ("limit (red dash)", "@limit"),
        ]
        plot.add_tools(HoverTool(renderers=[points], tooltips=tips, visible=False, limit=1))
        make_clickable(plot, points)
        theme.legend_above(plot)
        return plot

    def _make_curve_plot(self) -> Plot:
        plot = theme.make_figure(
            120,
            name="curve",
            frame_align=False,
            y_axis_label="response",
            x_range=DataRange1d(range_padding=0.15),
            y_range=DataRange1d(range_padding=0.15),
        )
        plot.xaxis[0].update(formatter=plot.yaxis[0].formatter, ticker=theme.few_ticks())
        theme.set_title(plot, "Calibration")
        self._line = Slope(gradient=1, y_intercept=0, line_color=theme.GREY)
        plot.add_layout(self._line)
        plot.scatter([0], [0], alpha=0)  # keeps the origin in view
        plot.segment("x", "low", "x", "high", source=self.standards, color="colour")
        points = plot.scatter("x", "y", source=self.standards, size=6, color="colour")
        plot.add_tools(HoverTool(renderers=[points], tooltips="@name", visible=False, limit=1))
        return plot

    def show(self, drawn: xr.Dataset) -> None:
        """`drawn` is the analysis's `figure_data`."""
        self._map_row.visible = "map" in drawn
        self.trace_plot.visible = "trace" in drawn
        self._sample_row.visible = "each_value" in drawn
        if "map" in drawn:
            self._show_map(drawn, "map", f"{drawn.attrs['component']} ({drawn.attrs['unit']})")
            self._show_map(drawn, "map_chi2", "χ²")
            set_data(self.pixel, x=[drawn["map_x_shown"].item()], y=[drawn["map_y_shown"].item()])
        if "trace" in drawn:
            self._show_traces(drawn)
            self._show_intervals(drawn)
        if "each_value" in drawn:
            values = arrays_of(drawn)
            colours = np.array([_ROLE_COLOURS[role] for role in values["each_role"]])
            self._show_samples(values, drawn.attrs, colours)
            self._show_curve(values, drawn.attrs, colours)

    def _show_map(self, drawn: xr.Dataset, name: str, title: str) -> None:
        x_ends = drawn["map_x_ends"].values
        y_ends = drawn["map_y_ends"].values
        # bokeh draws an image along rising axes.
        image = drawn[name].values
        if y_ends[1] <= y_ends[0]:
            image = image[::-1]
        if x_ends[1] <= x_ends[0]:
            image = image[:, ::-1]
        set_data(
            self.maps[name],
            image=image[None],
            x=[x_ends.min()],
            y=[y_ends.min()],
            dw=[np.ptp(x_ends)],
            dh=[np.ptp(y_ends)],
        )
        known = image[np.isfinite(image)]
        low, high = np.quantile(known, _COLOUR_QUANTILES) if known.size else (0, 1)
        if high <= low:
            high = known.max(initial=low + 1)
        self._mappers[name].update(low=float(low), high=float(high))
        plot = self._map_plots[name]
        plot.xaxis[0].axis_label = theme.axis_label(drawn["map_x_ends"])
        plot.yaxis[0].axis_label = theme.axis_label(drawn["map_y_ends"])
        theme.set_title(plot, title)

    def _show_traces(self, drawn: xr.Dataset) -> None:
        """The strongest components, with the shown one drawn last."""
        names = drawn["traced_name"].values
        amounts = drawn["trace"].values.T
        maxima = np.max(np.nan_to_num(amounts), axis=1)
        is_shown = names == drawn.attrs["component"]
        order = np.lexsort((maxima, is_shown))[-_MOST_TRACES:]
        set_lines(
            self.traces,
            [drawn["trace_x"].values] * len(order),
            np.log10(np.maximum(amounts[order], _trace_floor(amounts, maxima.max()))),
            name=names[order],
            colour=np.where(is_shown[order], theme.BLUE, theme.GREY),
            width=np.where(is_shown[order], 2.0, 1.0),
            alpha=np.where(is_shown[order], 1, 0.35),
        )
        self.trace_plot.xaxis[0].axis_label = theme.axis_label(drawn["trace_x"])
        self.trace_plot.yaxis[0].axis_label = f"amount ({drawn.attrs['unit']})"

    def _show_intervals(self, drawn: xr.Dataset) -> None:
        intervals = drawn["interval"].values if "interval" in drawn else np.full((2, 2), np.nan)
        for box, (start, end) in zip(self.boxes.values(), intervals.tolist(), strict=True):
            if np.isnan(start):
                box.visible = False
            else:
                box.update(visible=True, left=start, right=end)
        title = f"{drawn.attrs['component']} in blue"
        if self.boxes["background"].visible:
            title += ". Drag the grey background and the green signal."
        theme.set_title(self.trace_plot, title)

    def _show_samples(self, values: dict[str, Any], attrs: dict[str, Any], colours: np.ndarray) -> None:
        value = values["each_value"]
        error = values["each_error"]
        limit = values["each_concentration_limit"]
        reference = values["each_reference"]
        number = np.arange(1, len(value) + 1)
        positive = value[value > 0]
        is_logarithmic = len(positive) > 1 and positive.max() > _WIDEST_LINEAR_RATIO * positive.min()
        floor = max(positive.min() / 2, positive.max() / _WIDEST_LOGARITHMIC_RATIO) if is_logarithmic else 0

        def height_of(numbers: Array) -> Array:
            return np.log10(np.maximum(numbers, floor)) if is_logarithmic else numbers

        set_data(
            self.samples,
            name=values["each_name"],
            value=value,
            reference=reference,
            role=values["each_role"],
            x=number,
            y=height_of(value),
            low=height_of(value - error),
            high=height_of(value + error),
            limit=limit,
            limit_y=height_of(np.where(limit > floor, limit, np.nan)),
            reference_y=height_of(reference),
            colour=colours,
            size=np.where(number == attrs["sample"] + 1, 11, 6),
        )
        axis = self.sample_plot.yaxis[0]
        axis.update(**(self._logarithmic_axis if is_logarithmic else self._linear_axis))
        name = attrs["component"] if attrs["value_unit"] else f"{attrs['component']}, {attrs['value_name']}"
        axis.axis_label = _value_label(name, attrs["value_unit"])

    def _show_curve(self, values: dict[str, Any], attrs: dict[str, Any], colours: np.ndarray) -> None:
        sensitivity = float(values["each_sensitivity"][0])
        self.curve_plot.visible = bool(np.isfinite(sensitivity))
        if not self.curve_plot.visible:
            return
        is_known = np.isfinite(values["each_reference"])
        response = values["each_response"][is_known]
        error = values["each_response_error"][is_known]
        set_data(
            self.standards,
            x=values["each_reference"][is_known],
            y=response,
            low=response - error,
            high=response + error,
            name=values["each_name"][is_known],
            colour=colours[is_known],
        )
        self._line.update(gradient=sensitivity, y_intercept=float(values["each_intercept"][0]))
        self.curve_plot.xaxis[0].axis_label = _value_label("known", attrs["value_unit"])


def _trace_floor(amounts: Array, largest: float) -> float:
    """Where zeros and negative amounts lie on the logarithmic axis: below nearly all the positive ones."""
    positive = amounts[amounts > 1e-9 * largest]
    if not positive.size:
        return 1.0
    lowest_allowed = min(0.1, largest / 1e3)
    return float(max(np.quantile(positive, 0.05) / 2, lowest_allowed))


def _value_label(name: str, unit: str) -> str:
    return theme.axis_label(xr.DataArray(0, attrs={"units": unit or "1"}), name)
