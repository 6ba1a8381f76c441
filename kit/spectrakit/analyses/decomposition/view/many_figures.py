"""Figures for many spectra: element maps, traces with their intervals, each sample's value, and the curve."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.layouts import row
from bokeh.models import DataRange1d, HoverTool, LinearColorMapper, Plot
from bokeh.models.annotations.geometry import Slope
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Cividis256, Viridis256

from spectrakit.core.results import arrays_of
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
_MOST_TRACES = 30


class ManyFigures:
    """`parts` are hidden until `show` has something for them."""

    def __init__(self) -> None:
        self.maps = {
            name: empty_source(f"{name}_pixels", "image", "x", "y", "dw", "dh")
            for name in ("map", "map_chi2")
        }
        self.pixel = empty_source("pixel", "x", "y")
        self.traces = empty_source("traces", "x", "y", "name", "colour", "width", "alpha")
        self.samples = empty_source(
            "samples",
            *("x", "name", "value", "low", "high", "limit", "reference", "role"),
            *("y", "limit_y", "reference_y", "colour", "size"),
        )
        self.standards = empty_source("standards", "x", "y", "low", "high", "name", "colour")
        self._mappers = {
            "map": LinearColorMapper(palette=Viridis256, nan_color="#00000000"),
            "map_chi2": LinearColorMapper(palette=Cividis256, nan_color="#00000000"),
        }
        ranges = {f"{axis}_range": DataRange1d(range_padding=0) for axis in "xy"}
        self._map_plots = {name: self._map(name, ranges) for name in self.maps}
        self.boxes = {
            name: draggable_box(name, colour)
            for name, colour in (("background", theme.GREY), ("signal", theme.GREEN))
        }
        self.trace_plot, self.sample_plot, self.curve_plot = self._traces(), self._samples(), self._curve()
        self._map_row = row(list(self._map_plots.values()), sizing_mode="stretch_width", visible=False)
        self._sample_row = row(
            [self.sample_plot, self.curve_plot], sizing_mode="stretch_width", visible=False
        )
        self.parts: list[Any] = [self._map_row, self.trace_plot, self._sample_row]

    def _map(self, name: str, ranges: dict[str, Any]) -> Any:
        plot: Any = theme.make_figure(230, name=name, frame_align=False, **ranges)
        image = plot.image(
            "image", "x", "y", "dw", "dh", source=self.maps[name], color_mapper=self._mappers[name]
        )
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
        plot.add_layout(
            ColorBar(
                color_mapper=self._mappers[name],
                width=8,
                padding=2,
                background_fill_alpha=0,
                formatter=plot.yaxis[0].formatter,
            ),
            "right",
        )
        plot.add_tools(
            HoverTool(renderers=[image], tooltips="@image{0.[00]} (click for its fit)", visible=False)
        )
        report_taps(plot)
        return plot

    def _traces(self) -> Plot:
        plot = theme.make_figure(150, name="trace", x_range=DataRange1d(range_padding=0.02), visible=False)
        lines = plot.multi_line(
            "x", "y", source=self.traces, color="colour", line_width="width", alpha="alpha"
        )
        plot.yaxis[0].update(formatter=theme.powers_of_ten(), ticker=theme.few_ticks(1))
        plot.add_tools(HoverTool(renderers=[lines], tooltips="@name", visible=False, limit=1))
        for box in self.boxes.values():
            plot.add_layout(box)
        return plot

    def _samples(self) -> Plot:
        plot = theme.make_figure(
            120, name="by_sample", frame_align=False, x_axis_label="sample, in the order measured"
        )
        plot.xaxis.ticker = theme.few_ticks(1)
        self._scales: dict[bool, dict[str, Any]] = {
            False: {"formatter": plot.yaxis[0].formatter, "ticker": theme.few_ticks()},
            True: {"formatter": theme.powers_of_ten(), "ticker": theme.few_ticks(1)},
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

    def _curve(self) -> Plot:
        ranges = {f"{axis}_range": DataRange1d(range_padding=0.15) for axis in "xy"}
        plot = theme.make_figure(120, name="curve", frame_align=False, y_axis_label="response", **ranges)
        plot.xaxis[0].update(formatter=plot.yaxis[0].formatter, ticker=theme.few_ticks())
        theme.set_title(plot, "Calibration")
        self._line = Slope(gradient=1, y_intercept=0, line_color=theme.GREY)
        plot.add_layout(self._line)
        plot.scatter([0], [0], alpha=0)  # keeps the origin in view
        plot.segment("x", "low", "x", "high", source=self.standards, color="colour")
        points = plot.scatter("x", "y", source=self.standards, size=6, color="colour")
        plot.add_tools(HoverTool(renderers=[points], tooltips="@name", visible=False, limit=1))
        return plot

    def show(self, views: xr.Dataset) -> None:
        for part, needs in zip(self.parts, ("map", "trace", "each_value"), strict=True):
            part.visible = needs in views
        if "map" in views:
            self._show_maps(views)
        if "trace" in views:
            self._show_traces(views)
        if "each_value" in views:
            self._show_samples(arrays_of(views), views.attrs)

    def _show_maps(self, views: xr.Dataset) -> None:
        x, y = (views[f"map_{axis}_ends"] for axis in "xy")
        titles = {"map": f"{views.attrs['component']} ({views.attrs['unit']})", "map_chi2": "χ²"}
        for name, source in self.maps.items():
            image = views[name].values[:: 1 if y[1] > y[0] else -1, :: 1 if x[1] > x[0] else -1]
            set_data(
                source,
                image=image[None],
                x=[x.values.min()],
                y=[y.values.min()],
                dw=[np.ptp(x.values)],
                dh=[np.ptp(y.values)],
            )
            # A few hot pixels must not darken all the rest.
            known = image[np.isfinite(image)]
            low, high = np.quantile(known, [0.005, 0.995]) if known.size else (0, 1)
            high = high if high > low else known.max(initial=low + 1)
            self._mappers[name].update(low=float(low), high=float(high))
            plot = self._map_plots[name]
            plot.xaxis[0].axis_label, plot.yaxis[0].axis_label = theme.axis_label(x), theme.axis_label(y)
            theme.set_title(plot, titles[name])
        set_data(self.pixel, x=[views["map_x_shown"].item()], y=[views["map_y_shown"].item()])

    def _show_traces(self, views: xr.Dataset) -> None:
        x, names, shown = views["trace_x"].values, views["traced_name"].values, views.attrs["component"]
        amounts = views["trace"].values.T
        tops = np.max(np.nan_to_num(amounts), axis=1)
        order = np.lexsort((tops, names == shown))[-_MOST_TRACES:]
        # Zeros and negative amounts lie on the floor of the logarithmic axis.
        positive = amounts[amounts > 1e-9 * tops.max()]
        floor = max(np.quantile(positive, 0.05) / 2, min(0.1, tops.max() / 1e3)) if positive.size else 1.0
        is_shown = names[order] == shown
        set_lines(
            self.traces,
            [x] * len(order),
            np.log10(np.maximum(amounts[order], floor)),
            name=names[order],
            colour=np.where(is_shown, theme.BLUE, theme.GREY),
            width=np.where(is_shown, 2.0, 1.0),
            alpha=np.where(is_shown, 1, 0.35),
        )
        plot = self.trace_plot
        plot.xaxis[0].axis_label = theme.axis_label(views["trace_x"])
        plot.yaxis[0].axis_label = f"amount ({views.attrs['unit']})"
        ends = views["interval"].values.copy() if "interval" in views else np.full((2, 2), np.nan)
        hint = ". Drag the grey background and the green signal." if np.isfinite(ends[0, 0]) else ""
        theme.set_title(plot, f"{shown} in blue{hint}")
        for box, (start, end) in zip(self.boxes.values(), ends.tolist(), strict=True):
            box.update(visible=start == start, **({"left": start, "right": end} if start == start else {}))

    def _show_samples(self, values: dict[str, Any], about: dict[str, Any]) -> None:
        each = {
            name.removeprefix("each_"): column for name, column in values.items() if name.startswith("each_")
        }
        value, error, x = each["value"], each["error"], np.arange(1, len(each["value"]) + 1)
        colour = np.array([_ROLE_COLOURS[role] for role in each["role"]])
        positive = value[value > 0]
        is_wide = len(positive) > 1 and positive.max() > 30 * positive.min()
        floor = max(positive.min() / 2, positive.max() / 1e6) if is_wide else 0

        def scaled(values: Any) -> Any:
            return np.log10(np.maximum(values, floor)) if is_wide else values

        set_data(
            self.samples,
            **{name: each[name] for name in ("name", "value", "reference", "role")},
            x=x,
            y=scaled(value),
            low=scaled(value - error),
            high=scaled(value + error),
            limit=each["concentration_limit"],
            limit_y=scaled(
                np.where(each["concentration_limit"] > floor, each["concentration_limit"], np.nan)
            ),
            reference_y=scaled(each["reference"]),
            colour=colour,
            size=np.where(x == about["sample"] + 1, 11, 6),
        )
        self.sample_plot.yaxis[0].update(**self._scales[bool(is_wide)])
        unit = xr.DataArray(0, attrs={"units": about["value_unit"] or "1"})
        self.sample_plot.yaxis[0].axis_label = theme.axis_label(
            unit,
            about["component"] if about["value_unit"] else f"{about['component']}, {about['value_name']}",
        )
        self.curve_plot.visible = bool(np.isfinite(each["sensitivity"][0]))
        if self.curve_plot.visible:
            known = np.isfinite(each["reference"])
            y, sd = each["response"][known], each["response_error"][known]
            set_data(
                self.standards,
                x=each["reference"][known],
                y=y,
                low=y - sd,
                high=y + sd,
                name=each["name"][known],
                colour=colour[known],
            )
            self._line.update(gradient=float(each["sensitivity"][0]), y_intercept=float(each["intercept"][0]))
            self.curve_plot.xaxis[0].axis_label = theme.axis_label(unit, "known")
