"""Both curves on a linear and a logarithmic scale, with the residuals and the classical constructions.

Each curve is drawn less its background, as a percentage of its own top.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.models import DataRange1d
from bokeh.plotting import figure

from spectrakit.analyses.appearance.view.looks import LOOKS, Values, small_plot
from spectrakit.numerics.arrays import Array
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import empty_source, set_data, set_lines

_ENERGY = "instrument's energy (eV)"
_SIGNAL = "signal (% of top)"
#: How far a level's line reaches to each side of its reading.
_LEVEL_REACH_EV = 0.8


@dataclass(frozen=True)
class _Construction:
    """A method's mark at (x, y), and the `run` and `rise` of its line from there."""

    method: str
    x: float
    y: float
    run: float = 0.0
    rise: float = 0.0


class _Constructions:
    """The marks and lines of one plot. With `both_ways`, a line also runs back from its mark."""

    def __init__(self, prefix: str, both_ways: bool) -> None:
        self._lines = empty_source(f"{prefix}lines", "x", "y", "colour")
        self._marks = empty_source(f"{prefix}marks", "x", "y", "colour", "marker")
        self._start = -1 if both_ways else 0

    def add_to(self, plot: figure, in_legend: Sequence[str]) -> None:
        plot.multi_line("x", "y", source=self._lines, color="colour", line_width=1.5)
        plot.scatter("x", "y", source=self._marks, color="colour", marker="marker", size=9)
        for method in in_legend:
            look = LOOKS[method]
            plot.scatter([np.nan], [np.nan], color=look.colour, marker=look.marker, legend_label=look.name)

    def show(self, constructions: Sequence[_Construction]) -> None:
        known = [each for each in constructions if np.isfinite([each.x, each.y, each.run, each.rise]).all()]
        x = np.array([each.x for each in known], float)
        y = np.array([each.y for each in known], float)
        run = np.array([each.run for each in known], float)
        rise = np.array([each.rise for each in known], float)
        colours = np.array([LOOKS[each.method].colour for each in known], str)
        markers = np.array([LOOKS[each.method].marker for each in known], str)
        set_data(self._marks, x=x, y=y, colour=colours, marker=markers)
        ends_x = np.c_[x + self._start * run, x + run]
        ends_y = np.c_[y + self._start * rise, y + rise]
        set_lines(self._lines, ends_x, ends_y, colour=colours)


class _DrawnCurve:
    """One curve of a result, whose variables' names begin with `prefix`."""

    def __init__(self, values: Values, prefix: str) -> None:
        self._values = values
        self._prefix = prefix
        self._shown = self._get("near_threshold") & ~self._get("spike")
        self._net = self._at_points("signal") - self._get("background")
        self._to_percent = 100 / (self._net.max(initial=0) or np.nan)

    def _get(self, name: str) -> Any:
        return self._values[self._prefix + name]

    def _at_points(self, name: str) -> Any:
        return self._get(name)[self._shown]

    def _of_method(self, name: str, method: str) -> Any:
        return self._get(name)[self._values["approach"].tolist().index(method)]

    def spikes(self) -> Array:
        return np.asarray(self._get("energy")[self._get("spike")])

    def columns(self) -> dict[str, Array]:
        percent = self._net * self._to_percent
        lowest = max(percent[percent > 0].min(initial=1), 1e-4)
        fit = (self._at_points("fitted") - self._get("background")) * self._to_percent
        # Beyond a narrow window, the law may run far above the data.
        fit[fit > 110] = np.nan
        is_used = self._at_points("used")
        return {
            "x": self._at_points("energy"),
            "y": percent,
            "log": _logarithm(percent, lowest),
            "fit": fit,
            "log_fit": _logarithm(fit, lowest),
            "residual": np.where(is_used, self._at_points("residual"), np.nan),
            "alpha": np.where(is_used, 1, 0.3),
            "bend": _scaled_to_one(self._at_points("second_derivative")),
            "sharp": _scaled_to_one(self._at_points("distribution_difference")),
        }

    def linear_constructions(self) -> list[_Construction]:
        run_to_top = 100 / (self._get("straight_slope") * self._to_percent)
        return [
            _Construction("fit", self._of_method("read_at", "fit"), y=0),
            _Construction("linear", self._of_method("read_at", "linear"), y=0, run=run_to_top, rise=100),
        ]

    def log_constructions(self, critical_slope: float) -> list[_Construction]:
        def at_level(method: str, run: float, rise: float = 0.0) -> _Construction:
            level = _logarithm(self._of_method("read_level", method) * self._to_percent, lowest=0)
            return _Construction(method, self._of_method("read_at", method), float(level), run, rise)

        return [
            at_level("vanishing", run=_LEVEL_REACH_EV),
            at_level("semilog", run=_LEVEL_REACH_EV),
            # The tangent, over a factor of e² each way.
            at_level("critical_slope", run=2 / critical_slope, rise=2 / np.log(10)),
        ]


class CurvePlots:
    """The plots `linear`, `log`, `residual`, and `derived` for the ion's sharpened forms."""

    def __init__(self) -> None:
        columns = ("x", "y", "log", "fit", "log_fit", "residual", "alpha", "bend", "sharp")
        self._ion = empty_source("ion", *columns)
        self._reference = empty_source("reference", *columns)
        self._spikes = empty_source("spikes", "x")
        self._on_linear = _Constructions("", both_ways=False)
        self._on_log = _Constructions("log_", both_ways=True)

        axis = DataRange1d(range_padding=0.04)
        self.linear = small_plot(125, "linear", x_range=axis, y_axis_label=_SIGNAL)
        self.log = small_plot(185, "log", x_range=axis, x_axis_label=_ENERGY, y_axis_label=_SIGNAL)
        self.residual = small_plot(
            45, "residual", x_range=axis, x_axis_label=_ENERGY, y_axis_label="resid. (σ)"
        )
        self.derived = small_plot(105, "views", x_axis_label=_ENERGY, y_axis_label="ion, scaled")
        self.log.yaxis.update(formatter=theme.powers_of_ten(), ticker=theme.few_ticks(1))
        self.linear.xaxis.major_label_text_font_size = "0px"

        for source, colour in ((self._ion, theme.SKY), (self._reference, theme.GREY)):
            dots: dict[str, Any] = {"source": source, "color": colour, "alpha": "alpha", "line_color": None}
            self.linear.scatter("x", "y", size=4, legend_label=str(source.name), **dots)
            self.log.scatter("x", "log", size=4, **dots)
            self.residual.scatter("x", "residual", size=3, **dots)
            self.linear.line("x", "fit", source=source, color=theme.BLUE, legend_label="fit")
            self.log.line("x", "log_fit", source=source, color=theme.BLUE)
        self.derived.line("x", "bend", source=self._ion, color=theme.BLUE, legend_label="second derivative")
        self.derived.line(
            "x", "sharp", source=self._ion, color=theme.ORANGE, legend_label="distribution difference"
        )
        self.residual.hspan([0], color=theme.GREY)
        self.linear.vspan("x", source=self._spikes, color=theme.VERMILION, line_dash="dotted")
        self._on_linear.add_to(self.linear, in_legend=["linear"])
        self._on_log.add_to(self.log, in_legend=["vanishing", "critical_slope", "semilog"])
        for plot in (self.linear, self.log, self.derived):
            theme.legend_above(plot)

    def show(self, values: Values, critical_slope: float) -> None:
        ion = _DrawnCurve(values, prefix="")
        reference = _DrawnCurve(values, prefix="reference_")
        set_data(self._ion, **ion.columns())
        set_data(self._reference, **reference.columns())
        set_data(self._spikes, x=np.r_[ion.spikes(), reference.spikes()])
        self._on_linear.show(ion.linear_constructions() + reference.linear_constructions())
        self._on_log.show(ion.log_constructions(critical_slope) + reference.log_constructions(critical_slope))


def _logarithm(values: Array, lowest: float) -> Array:
    return np.asarray(np.log10(np.where((values > 0) & (values >= lowest), values, np.nan)))


def _scaled_to_one(values: Array) -> Array:
    return np.asarray(values / (np.abs(values[np.isfinite(values)]).max(initial=0) or 1))
