"""Both curves with every method's construction, the answers side by side, and the energy levels."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.layouts import column, row
from bokeh.models import FixedTicker, HoverTool, Range1d
from bokeh.plotting import figure

from spectrakit.analyses.appearance.methods.threshold import WINDOWS_EV
from spectrakit.analyses.appearance.view.curves import CurvePlots
from spectrakit.analyses.appearance.view.looks import LOOKS, Values, small_plot
from spectrakit.core.results import arrays_of
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import Figures, empty_source, make_clickable, set_data, stacked

#: The levels that the diagram draws on its right.
_BROKEN_BOND = ("A + B", "A⁺ + B")


def _name_ticks(axis: Any, names: list[str]) -> None:
    axis.update(
        ticker=FixedTicker(ticks=list(range(len(names)))), major_label_overrides=dict(enumerate(names))
    )


class AppearanceFigures(Figures):
    """The figures of an `AppearanceEnergy`."""

    def __init__(self) -> None:
        self.curves = CurvePlots()
        self.answers = empty_source("answers", "x", "y", "low", "high", "colour", "marker", "size", "error")
        self.unanswered = empty_source("unanswered", "x", "y", "text")
        self.windows = empty_source("windows", "x", "y", "low", "high")
        self.warren = empty_source("warren", "x", "y")
        self.warren_line = empty_source("warren_line", "x", "y")
        self.levels = empty_source("levels", "left", "right", "y", "text")
        self.level_range = Range1d(start=0, end=1)
        self.answer_plot = self._answers()

        wide: dict[str, Any] = {"sizing_mode": "stretch_width"}
        self.layout = stacked(
            [
                row([column([self.curves.linear, self.curves.residual], **wide), self.curves.log], **wide),
                row([self.answer_plot, self._windows(), self._warren()], **wide),
                row([self.curves.derived, self._levels()], **wide),
            ]
        )

    def _answers(self) -> figure:
        plot = small_plot(95, "methods", y_range=(5.6, -0.6))
        _name_ticks(plot.yaxis, [look.name for look in LOOKS.values()])
        plot.yaxis.axis_label_standoff = 0
        plot.xaxis.ticker = theme.few_ticks(count=3)
        plot.segment("low", "y", "high", "y", source=self.answers, color="colour")
        dots = plot.scatter("x", "y", source=self.answers, color="colour", marker="marker", size="size")
        plot.add_tools(HoverTool(renderers=[dots], tooltips="@x{0.000} ± @error{0.000} eV", visible=False))
        make_clickable(plot, dots)
        style: dict[str, Any] = {
            "text_color": theme.GREY,
            "text_font_size": "10px",
            "text_baseline": "middle",
        }
        plot.text("x", "y", "text", source=self.unanswered, **style)
        theme.set_title(plot, "Click to choose")
        return plot

    def _windows(self) -> figure:
        options: dict[str, Any] = {
            "x_range": (-0.5, 4.5),
            "x_axis_label": "window (eV)",
            "y_axis_label": "energy (eV)",
        }
        plot = small_plot(95, "window_plot", "The fit in each window", **options)
        _name_ticks(plot.xaxis, [f"{above:g}" for above in WINDOWS_EV] + ["all"])
        plot.segment("x", "low", "x", "high", source=self.windows, color=theme.BLUE)
        plot.scatter("x", "y", source=self.windows, color=theme.BLUE, size=5)
        return plot

    def _warren(self) -> figure:
        options: dict[str, Any] = {
            "x_range": (-0.03, 0.53),
            "x_axis_label": "level (eV)",
            "y_axis_label": "energy (eV)",
        }
        plot = small_plot(95, "warren_plot", "Warren’s extrapolation", **options)
        plot.xaxis.ticker = theme.few_ticks(count=3)
        plot.line("x", "y", source=self.warren_line, color=theme.YELLOW)
        plot.scatter("x", "y", source=self.warren, color=theme.YELLOW, marker="hex", size=5)
        return plot

    def _levels(self) -> figure:
        options: dict[str, Any] = {
            "x_range": (0, 4),
            "y_range": self.level_range,
            "y_axis_label": "energy (eV)",
        }
        plot = small_plot(145, "level_plot", "Levels above the molecule AB", **options)
        plot.xaxis.visible = plot.xgrid.visible = False
        plot.segment("left", "y", "right", "y", source=self.levels, color=theme.BLUE, line_width=3)
        style: dict[str, Any] = {"text_color": theme.GREY, "text_font_size": "11px", "y_offset": -3}
        plot.text("left", "y", "text", source=self.levels, **style)
        return plot

    def show(self, result: xr.Dataset) -> None:
        values = arrays_of(result)
        self.curves.show(values, result.attrs["critical_slope"])
        self._show_answers(values, result.attrs["estimator"])
        self._show_windows(values)
        self._show_warren(values)
        self._show_levels(values)

    def _show_answers(self, values: Values, chosen: str) -> None:
        energy = values["approach_energy"]
        error = values["approach_energy_error"]
        set_data(
            self.answers,
            x=energy,
            y=np.arange(len(energy)),
            low=energy - error,
            high=energy + error,
            error=error,
            colour=np.array([look.colour for look in LOOKS.values()]),
            marker=np.array([look.marker for look in LOOKS.values()]),
            size=np.where(values["approach"] == chosen, 13, 7),
        )
        rows = np.flatnonzero(np.isnan(energy))
        left = min(energy[np.isfinite(energy)], default=0)
        set_data(self.unanswered, x=[left] * len(rows), y=rows, text=["none: see the table"] * len(rows))
        self.answer_plot.xaxis.axis_label = "energy (eV)" if values["calibrated"] else "uncalibrated (eV)"

    def _show_windows(self, values: Values) -> None:
        energy = values["window_energy"]
        error = values["window_energy_error"]
        set_data(self.windows, x=np.arange(len(energy)), y=energy, low=energy - error, high=energy + error)

    def _show_warren(self, values: Values) -> None:
        level = values["warren_level"]
        energy = values["warren_energy"]
        set_data(self.warren, x=level, y=energy)
        intercept = values["approach_energy"][list(LOOKS).index("warren")]
        # A least-squares line passes through the mean of its points.
        slope = (energy.mean() - intercept) / level.mean()
        set_data(self.warren_line, x=[0, level[-1]], y=[intercept, intercept + slope * level[-1]])

    def _show_levels(self, values: Values) -> None:
        names = values["level"]
        heights = values["level_energy"]
        left = np.where(np.isin(names, _BROKEN_BOND), 2.1, 0.2)
        text = [
            name if name == "AB" else f"{name} {relation} {height:.2f}"
            for name, relation, height in zip(names, values["level_relation"], heights, strict=True)
        ]
        set_data(self.levels, left=left, right=left + 1.7, y=heights, text=text)
        top = max(heights.max(), 1)
        self.level_range.update(start=heights.min() - 0.05 * top, end=1.2 * top)
