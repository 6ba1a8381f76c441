"""A time-lag map's figures: the map with its plan, the selected cell, and the potentials."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.core.properties import value
from bokeh.models import BasicTicker, Column, DataRange1d, FixedTicker, LinearColorMapper, Row
from bokeh.palettes import Cividis256, Viridis256
from bokeh.transform import transform

from spectrakit.core.results import arrays_of
from spectrakit.core.wording import significant
from spectrakit.numerics.arrays import Array, Indices
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import Figures, empty_source, report_taps, set_data

MAPS = {
    "relative_height": "relative height",
    "valley": "valley",
    "fwhm": "width (ns)",
    "resolving_power": "resolving power",
    "transmission": "transmission",
}
# These have no natural scale from 0 to 1.
_UNBOUNDED_MAPS = ("fwhm", "resolving_power")
_MOST_MASS_PIXELS = 220
_MOST_LAG_PIXELS = 130
_MOST_CURVE_POINTS = 220


class TimeLagFigures(Figures):
    """Each source has its attribute's name. Set `shown_map` to a key of `MAPS` before `show`."""

    def __init__(self) -> None:
        self.shown_map = "relative_height"
        self.map = empty_source("map", "image", "x", "y", "dw", "dh")
        edges = [f"{name}_lag_{end}" for name in ("height", "valley", "usable") for end in ("min", "max")]
        self.curves = empty_source("curves", "mz", "best_lag", "fitted", *edges)
        self.plan = empty_source("plan", "lag", "low", "high")
        self.own_plan = empty_source("own_plan", "lag", "low", "high")
        self.pairs = empty_source("pairs", "mz", "lag")
        self.cell = empty_source("cell", "mz", "lag")
        self.peaks = empty_source("peaks", "time", "own", "other", "both")
        self.ions = empty_source("ions", "distance", "velocity", "delay")
        self.widths = empty_source("widths", "mz", "fwhm")
        self.measured_widths = empty_source("measured_widths", "mz", "fwhm", "model")
        self.potential = empty_source("potential", "place", "volts")
        self._colours = LinearColorMapper(palette=Viridis256[:216], nan_color="rgba(138, 138, 138, 0.25)")
        self.chart = self._chart()
        self.peak_plot = self._peak_plot()
        self.cloud_plot = self._cloud_plot()
        self.width_plot = self._width_plot()
        self.potential_plot = self._potential_plot()
        children: list[Any] = [
            self.chart,
            Row(children=[self.peak_plot, self.cloud_plot], sizing_mode="stretch_width"),
            Row(children=[self.width_plot, self.potential_plot], sizing_mode="stretch_width"),
        ]
        self.layout = Column(children=children, sizing_mode="stretch_width")

    def _chart(self) -> Any:
        ranges = {name: DataRange1d(range_padding=0) for name in ("x_range", "y_range")}
        plot: Any = theme.make_figure(
            250, x_axis_label="m/z (u)", y_axis_label="lag (µs)", name="chart", **ranges
        )
        plot.toolbar_location = "right"
        image = plot.image("image", "x", "y", "dw", "dh", source=self.map, color_mapper=self._colours)
        plot.x_range.renderers = plot.y_range.renderers = [image]
        self._draw_boundaries(plot)
        self._draw_plans_and_points(plot)
        theme.legend_above(plot)
        self._scale = image.construct_color_bar(
            width=10,
            padding=4,
            background_fill_alpha=0,
            major_label_text_color=theme.GREY,
            title_text_color=theme.GREY,
            title_text_font_style="normal",
        )
        plot.add_layout(self._scale, "right")
        report_taps(plot)
        return plot

    def _draw_boundaries(self, plot: Any) -> None:
        curves = {"x": "mz", "source": self.curves}
        plot.varea(
            y1="usable_lag_min",
            y2="usable_lag_max",
            color="#e8f5d0",
            alpha=0.7,
            hatch_alpha=0,
            legend_label="usable",
            **curves,
        )
        plot.line(
            y="best_lag", color=theme.GREY, line_dash="dashed", line_width=1.5, legend_label="best", **curves
        )
        for end in ("min", "max"):
            plot.line(y=f"height_lag_{end}", color=theme.SKY, line_width=1.5, legend_label="height", **curves)
            plot.line(
                y=f"valley_lag_{end}", color=theme.ORANGE, line_width=2, legend_label="valley", **curves
            )

    def _draw_plans_and_points(self, plot: Any) -> None:
        bars = ("low", "lag", "high", "lag")
        plot.segment(*bars, source=self.plan, color=theme.VERMILION, line_width=4, legend_label="plan")
        plot.segment(
            *bars,
            source=self.own_plan,
            color=theme.PURPLE,
            line_width=3,
            line_dash="5 3",
            legend_label="1989",
        )
        plot.line("mz", "fitted", source=self.curves, color="white", line_dash="dotted")
        plot.scatter(
            "mz",
            "lag",
            source=self.pairs,
            size=7,
            fill_color="white",
            line_color="black",
            legend_label="measured",
        )
        plot.scatter(
            "mz",
            "lag",
            source=self.cell,
            marker="circle_cross",
            size=13,
            fill_alpha=0,
            color="black",
            line_width=1.5,
        )
        self._scored_plan_key, self._measured_key = plot.legend[0].items[-2:]

    @staticmethod
    def _small(name: str, x_label: str, y_label: str) -> Any:
        plot: Any = theme.make_figure(100, x_axis_label=x_label, y_axis_label=y_label, name=name, title=" ")
        plot.title.update(text_font_size="11px", text_font_style="normal")
        for axis in plot.axis:
            axis.ticker = BasicTicker(desired_num_ticks=4)
        plot.toolbar.active_drag = None
        return plot

    def _peak_plot(self) -> Any:
        plot = self._small("peak_plot", "arrival (ns)", "ions per ns")
        plot.varea("time", 0, "own", source=self.peaks, color=theme.BLUE, alpha=0.5)
        plot.varea("time", 0, "other", source=self.peaks, color=theme.GREEN, alpha=0.5)
        plot.line("time", "both", source=self.peaks, color=theme.GREY, line_width=1.5)
        return plot

    def _cloud_plot(self) -> Any:
        plot = self._small("cloud_plot", "distance to grid 1 (mm)", "velocity (m/s)")
        colours = LinearColorMapper(palette=Cividis256[40:], nan_color=theme.VERMILION)
        plot.scatter("distance", "velocity", source=self.ions, size=4, color=transform("delay", colours))
        return plot

    def _width_plot(self) -> Any:
        plot = self._small("width_plot", "m/z (u)", "FWHM (ns)")
        plot.line("mz", "fwhm", source=self.widths, color=theme.BLUE, line_width=2)
        plot.scatter("mz", "model", source=self.measured_widths, marker="cross", size=8, color=theme.BLUE)
        plot.scatter("mz", "fwhm", source=self.measured_widths, size=6, color=theme.ORANGE)
        return plot

    def _potential_plot(self) -> Any:
        plot = self._small("potential_plot", "path (mm), not to scale", "potential (V)")
        plot.title.text = "Ions run downhill"
        plot.y_range.flipped = True
        plot.xaxis.ticker = FixedTicker(ticks=[])
        plot.line("place", "volts", source=self.potential, color=theme.BLUE, line_width=2)
        plot.scatter("place", "volts", source=self.potential, color=theme.BLUE, size=5)
        return plot

    def show(self, result: xr.Dataset) -> None:
        values = arrays_of(result)
        self._show_map(values)
        self._show_boundaries(values)
        self._show_plans(values)
        self._show_measured_lags(values)
        self._show_cell(values)
        self._show_widths(values)
        self._show_potential(values)

    def _show_map(self, values: dict[str, Any]) -> None:
        mz = values["mz"]
        lag = values["lag"]
        cells = np.ix_(_evenly_spaced(mz, _MOST_MASS_PIXELS), _evenly_spaced(lag, _MOST_LAG_PIXELS))
        image = values[self.shown_map][cells].T.astype(np.float32)
        known = image[np.isfinite(image)]
        if len(known) and self.shown_map in _UNBOUNDED_MAPS:
            self._colours.update(low=float(known.min()), high=float(np.quantile(known, 0.98)))
        else:
            self._colours.update(low=0.0, high=1.0)
        self._scale.title = MAPS[self.shown_map]
        set_data(self.map, image=[image], x=[mz[0]], y=[lag[0]], dw=[max(np.ptp(mz), 1)], dh=[np.ptp(lag)])

    def _show_boundaries(self, values: dict[str, Any]) -> None:
        lag = values["lag"]
        rows = np.unique(np.linspace(0, len(values["mz"]) - 1, _MOST_CURVE_POINTS).round().astype(int))
        curves = {name: values[name][rows] for name in self.curves.data if name in values}
        for name in ("height_lag_min", "height_lag_max", "valley_lag_min", "valley_lag_max"):
            # An end of the range is no boundary of a criterion.
            is_inner = (curves[name] > lag[0]) & (curves[name] < lag[-1] - 1e-9)
            curves[name] = np.where(is_inner, curves[name], np.nan)
        for name in ("usable_lag_min", "usable_lag_max"):
            curves[name] = np.where(np.isfinite(curves[name]), curves[name], curves["best_lag"])
        fitted = values.get("lag_slope", np.nan) * np.sqrt(curves["mz"]) + values.get("lag_intercept", np.nan)
        set_data(self.curves, **curves, fitted=fitted)

    def _show_plans(self, values: dict[str, Any]) -> None:
        # A window of a single mass must still show.
        margin = 0.002 * np.ptp(values["mz"])
        for source, dim in [(self.plan, "window"), (self.own_plan, "own_window")]:
            low = values[f"{dim}_mz_min"] - margin
            high = values[f"{dim}_mz_max"] + margin
            set_data(source, lag=values[f"{dim}_lag"], low=low, high=high)
        label = "1989" if values.get("scored_plan_is_printed") else "yours"
        self._scored_plan_key.update(visible=len(values["own_window_lag"]) > 0, label=value(label))

    def _show_measured_lags(self, values: dict[str, Any]) -> None:
        set_data(self.pairs, mz=values.get("pair_mz", []), lag=values.get("pair_lag", []))
        self._measured_key.visible = "pair_mz" in values

    def _show_cell(self, values: dict[str, Any]) -> None:
        mz = float(values["cell_mz"])
        set_data(self.cell, mz=[mz], lag=[float(values["cell_lag"])])

        density = values["cell_density"]
        neighbour = values["cell_neighbour_density"]
        set_data(self.peaks, time=values["cell_time"], own=density, other=neighbour, both=density + neighbour)
        height = 100 * float(values["cell_relative_height"])
        valley = 100 * float(values["cell_valley"])
        scores = f"height {height:.0f} %, valley {valley:.1f} %" if height else "no ion arrives"
        self.peak_plot.title.text = f"{mz:g}: {scores}"

        delay = values["ion_delay"]
        set_data(self.ions, distance=values["ion_distance"], velocity=values["ion_velocity"], delay=delay)
        key = "Dark: early. Yellow: late."
        self.cloud_plot.title.text = f"{key} Red: lost." if np.isnan(delay).any() else key

    def _show_widths(self, values: dict[str, Any]) -> None:
        lag = float(values["cell_lag"])
        column = np.argmin(np.abs(values["lag"] - lag))
        step = len(values["mz"]) // _MOST_CURVE_POINTS + 1
        set_data(self.widths, mz=values["mz"][::step], fwhm=values["fwhm"][::step, column])
        set_data(
            self.measured_widths,
            mz=values.get("width_mz", []),
            fwhm=values.get("width_measured", []),
            model=values.get("width_model", []),
        )
        title = f"At {significant(lag, 3)} µs"
        self.width_plot.title.text = f"{title}; orange: measured" if "width_mz" in values else title

    def _show_potential(self, values: dict[str, Any]) -> None:
        position = values["grid_position"]
        # A gap of millimetres must show beside a drift of metres.
        place = np.concatenate([[0], np.cumsum(np.diff(position) ** 0.2)])
        set_data(self.potential, place=place, volts=values["grid_potential"])
        labels = {float(at): f"{mm:.0f}" for at, mm in zip(place, position, strict=True)}
        axis = self.potential_plot.xaxis[0]
        if list(labels.items()) != list(axis.major_label_overrides.items()):
            axis.ticker.ticks = list(labels)
            axis.major_label_overrides = labels


def _evenly_spaced(axis: Array, most: int) -> Indices:
    """The places in `axis` of at `most` so many evenly spaced values, for the pixels of an image."""
    wanted = np.linspace(axis[0], axis[-1], min(len(axis), most))
    return np.searchsorted(axis, wanted).clip(0, len(axis) - 1)
