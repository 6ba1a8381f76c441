"""Both curves with every method's construction, the answers side by side, and the energy levels."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.layouts import column, row
from bokeh.models import DataRange1d, FixedTicker, HoverTool, Range1d

from spectrakit.core.results import arrays_of
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import Figures, empty_source, make_clickable, set_data, set_lines, stacked

_LOOKS = {
    "fit": ("fit", theme.BLUE, "circle"),
    "linear": ("linear", theme.ORANGE, "square"),
    "vanishing": ("vanishing", theme.GREEN, "inverted_triangle"),
    "warren": ("Warren", theme.YELLOW, "hex"),
    "critical_slope": ("critical slope", theme.PURPLE, "triangle"),
    "semilog": ("semi-log", theme.VERMILION, "diamond"),
}
_NAMES, _COLOURS, _MARKERS = (np.array(each) for each in zip(*_LOOKS.values(), strict=True))
_PREFIXES = {"": "ion", "reference_": "reference"}
_ENERGY = "instrument's energy (eV)"
Values = dict[str, Any]


def _plot(height: int, name: str, title: str = "", **options: Any) -> Any:
    plot = theme.make_figure(height, name=name, frame_align=False, **options)
    plot.yaxis.ticker = theme.few_ticks(count=3)
    if title:
        theme.set_title(plot, title)
    return plot


def _named_ticks(axis: Any, names: list[str]) -> None:
    axis.update(
        ticker=FixedTicker(ticks=list(range(len(names)))), major_label_overrides=dict(enumerate(names))
    )


class AppearanceFigures(Figures):
    def __init__(self) -> None:
        self.points = {
            prefix: empty_source(
                name, "x", "y", "log", "fit", "log_fit", "residual", "alpha", "bend", "sharp"
            )
            for prefix, name in _PREFIXES.items()
        }
        self.lines, self.log_lines = (
            empty_source(name, "x", "y", "colour") for name in ("lines", "log_lines")
        )
        self.marks, self.log_marks = (
            empty_source(name, "x", "y", "colour", "marker") for name in ("marks", "log_marks")
        )
        self.answers = empty_source("answers", "x", "y", "low", "high", "colour", "marker", "size", "error")
        self.windows = empty_source("windows", "x", "y", "low", "high")
        self.warren, self.warren_line = (
            empty_source("warren", "x", "y"),
            empty_source("warren_line", "x", "y"),
        )
        self.levels = empty_source("levels", "left", "right", "y", "text")
        self.unanswered = empty_source("unanswered", "x", "y", "text")
        self.spikes = empty_source("spikes", "x")
        linear, log, residual, views = self._curves()
        wide: dict[str, Any] = {"sizing_mode": "stretch_width"}
        self.layout = stacked(
            [
                row([column([linear, residual], **wide), log], **wide),
                row([self._answers(), self._windows(), self._warren()], **wide),
                row([views, self._levels()], **wide),
            ]
        )

    def _curves(self) -> tuple[Any, ...]:
        axis = DataRange1d(range_padding=0.04)
        linear = _plot(125, "linear", x_range=axis, y_axis_label="signal (% of top)")
        log = _plot(185, "log", x_range=axis, x_axis_label=_ENERGY, y_axis_label="signal (% of top)")
        residual = _plot(45, "residual", x_range=axis, x_axis_label=_ENERGY, y_axis_label="resid. (σ)")
        views = _plot(105, "views", x_axis_label=_ENERGY, y_axis_label="ion, scaled")
        log.yaxis.update(formatter=theme.powers_of_ten(), ticker=theme.few_ticks(1))
        linear.xaxis.major_label_text_font_size = "0px"
        for (prefix, source), colour in zip(self.points.items(), (theme.SKY, theme.GREY), strict=True):
            dots = {"source": source, "color": colour, "size": 4, "alpha": "alpha", "line_color": None}
            linear.scatter("x", "y", legend_label=_PREFIXES[prefix], **dots)
            log.scatter("x", "log", **dots)
            residual.scatter("x", "residual", **dots | {"size": 3})
            linear.line("x", "fit", source=source, color=theme.BLUE, legend_label="fit")
            log.line("x", "log_fit", source=source, color=theme.BLUE)
        ion = self.points[""]
        views.line("x", "bend", source=ion, color=theme.BLUE, legend_label="second derivative")
        views.line("x", "sharp", source=ion, color=theme.ORANGE, legend_label="distribution difference")
        residual.hspan([0], color=theme.GREY)
        linear.vspan("x", source=self.spikes, color=theme.VERMILION, line_dash="dotted")
        for plot, lines, marks in ((linear, self.lines, self.marks), (log, self.log_lines, self.log_marks)):
            plot.multi_line("x", "y", source=lines, color="colour", line_width=1.5)
            plot.scatter("x", "y", source=marks, color="colour", marker="marker", size=9)
        for plot, methods in ((linear, ["linear"]), (log, ["vanishing", "critical_slope", "semilog"])):
            for name, colour, marker in (_LOOKS[method] for method in methods):
                plot.scatter([np.nan], [np.nan], color=colour, marker=marker, legend_label=name)
        for plot in (linear, log, views):
            theme.legend_above(plot)
        return linear, log, residual, views

    def _answers(self) -> Any:
        self.answer_plot = plot = _plot(95, "methods", y_range=(5.6, -0.6))
        _named_ticks(plot.yaxis, _NAMES.tolist())
        plot.yaxis.axis_label_standoff = 0
        plot.xaxis.ticker = theme.few_ticks(count=3)
        plot.segment("low", "y", "high", "y", source=self.answers, color="colour")
        dots = plot.scatter("x", "y", source=self.answers, color="colour", marker="marker", size="size")
        plot.add_tools(HoverTool(renderers=[dots], tooltips="@x{0.000} ± @error{0.000} eV", visible=False))
        make_clickable(plot, dots)
        look = {"text_color": theme.GREY, "text_font_size": "10px", "text_baseline": "middle"}
        plot.text("x", "y", "text", source=self.unanswered, **look)
        theme.set_title(plot, "Click to choose")
        return plot

    def _windows(self) -> Any:
        options = {"x_range": (-0.5, 4.5), "x_axis_label": "window (eV)", "y_axis_label": "energy (eV)"}
        plot = _plot(95, "window_plot", "The fit in each window", **options)
        _named_ticks(plot.xaxis, ["1", "1.5", "2", "3", "all"])
        plot.segment("x", "low", "x", "high", source=self.windows, color=theme.BLUE)
        plot.scatter("x", "y", source=self.windows, color=theme.BLUE, size=5)
        return plot

    def _warren(self) -> Any:
        options = {"x_range": (-0.03, 0.53), "x_axis_label": "level (eV)", "y_axis_label": "energy (eV)"}
        plot = _plot(95, "warren_plot", "Warren’s extrapolation", **options)
        plot.xaxis.ticker = theme.few_ticks(count=3)
        plot.line("x", "y", source=self.warren_line, color=theme.YELLOW)
        plot.scatter("x", "y", source=self.warren, color=theme.YELLOW, marker="hex", size=5)
        return plot

    def _levels(self) -> Any:
        self.level_range = Range1d(start=0, end=1)
        options = {"x_range": (0, 4), "y_range": self.level_range, "y_axis_label": "energy (eV)"}
        plot = _plot(145, "level_plot", "Levels above the molecule AB", **options)
        plot.xaxis.visible = plot.xgrid.visible = False
        plot.segment("left", "y", "right", "y", source=self.levels, color=theme.BLUE, line_width=3)
        look = {"text_color": theme.GREY, "text_font_size": "11px", "y_offset": -3}
        plot.text("left", "y", "text", source=self.levels, **look)
        return plot

    def show(self, result: xr.Dataset) -> None:
        values = arrays_of(result)
        parts = [self._show_curve(values, prefix, result.attrs["critical_slope"]) for prefix in _PREFIXES]
        for place, (lines, marks) in enumerate([(self.lines, self.marks), (self.log_lines, self.log_marks)]):
            x, y, reach, rise, method = np.hstack([part[place] for part in parts])
            method = method.astype(int)
            set_data(marks, x=x, y=y, colour=_COLOURS[method], marker=_MARKERS[method])
            start = -1 if place else 0
            ends = (np.c_[x + start * reach, x + reach], np.c_[y + start * rise, y + rise])
            set_lines(lines, *ends, colour=_COLOURS[method])
        set_data(self.spikes, x=np.hstack([values[f"{p}energy"][values[f"{p}spike"]] for p in _PREFIXES]))
        self._show_answers(values, result.attrs["estimator"])
        self._show_levels(values)

    def _show_curve(self, values: Values, prefix: str, critical: float) -> tuple[Any, ...]:
        """Returns the constructions for each scale: a point, its line's reach and rise, and the method."""
        own = {name.removeprefix(prefix): each for name, each in values.items() if name.startswith(prefix)}
        shown = own["near_threshold"] & ~own["spike"]
        x, net = own["energy"][shown], own["signal"][shown] - own["background"]
        scale = 100 / (net.max(initial=0) or np.nan)
        y, fit = net * scale, (own["fitted"][shown] - own["background"]) * scale
        lowest = max(y[y > 0].min(initial=1), 1e-4)
        fit[fit > 110] = np.nan
        set_data(
            self.points[prefix],
            x=x,
            y=y,
            log=_logarithm(y, lowest),
            fit=fit,
            log_fit=_logarithm(fit, lowest),
            residual=np.where(own["used"][shown], own["residual"][shown], np.nan),
            alpha=np.where(own["used"][shown], 1, 0.3),
            bend=_to_one(own["second_derivative"][shown]),
            sharp=_to_one(own["distribution_difference"][shown]),
        )
        at, level = own["read_at"], _logarithm(own["read_level"] * scale, 0)
        linear = [(at[0], 0, 0, 0, 0), (at[1], 0, 100 / (own["straight_slope"] * scale), 100, 1)]
        log = [(at[2], level[2], 0.8, 0, 2), (at[5], level[5], 0.8, 0, 5)]
        log.append((at[4], level[4], 2 / critical, 2 / np.log(10), 4))
        return tuple(np.array(each, float).T[:, np.isfinite(each).all(axis=1)] for each in (linear, log))

    def _show_answers(self, values: Values, chosen: str) -> None:
        x, error = values["approach_energy"], values["approach_energy_error"]
        size = np.where(values["approach"] == chosen, 13, 7)
        looks = {"colour": _COLOURS, "marker": _MARKERS, "size": size}
        set_data(self.answers, x=x, y=np.arange(len(x)), low=x - error, high=x + error, error=error, **looks)
        rows, left = np.flatnonzero(np.isnan(x)), min(x[np.isfinite(x)], default=0)
        set_data(self.unanswered, x=[left] * len(rows), y=rows, text=["none: see the table"] * len(rows))
        self.answer_plot.xaxis.axis_label = "energy (eV)" if values["calibrated"] else "uncalibrated (eV)"
        y, error = values["window_energy"], values["window_energy_error"]
        set_data(self.windows, x=np.arange(len(y)), y=y, low=y - error, high=y + error)
        level, y = values["warren_level"], values["warren_energy"]
        set_data(self.warren, x=level, y=y)
        slope = (y.mean() - x[3]) / level.mean()
        set_data(self.warren_line, x=[0, level[-1]], y=[x[3], x[3] + slope * level[-1]])

    def _show_levels(self, values: Values) -> None:
        names, y = values["level"], values["level_energy"]
        left = np.where(np.char.endswith(names, "+ B"), 2.1, 0.2)
        text = [
            name if name == "AB" else f"{name} {sign} {height:.2f}"
            for name, sign, height in zip(names, values["level_relation"], y, strict=True)
        ]
        set_data(self.levels, left=left, right=left + 1.7, y=y, text=text)
        top = max(y.max(), 1)
        self.level_range.update(start=y.min() - 0.05 * top, end=1.2 * top)


def _logarithm(values: Any, lowest: float) -> Any:
    return np.log10(np.where((values > 0) & (values >= lowest), values, np.nan))


def _to_one(values: Any) -> Any:
    return values / (np.abs(values[np.isfinite(values)]).max(initial=0) or 1)
