"""A decomposition's figures: stacked bars under the measured points, shares and residuals."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import BasicTicker, DataRange1d, FixedTicker, HoverTool, Plot
from bokeh.plotting import figure
from numpy.typing import ArrayLike

from spectrakit.analyses.decomposition.view.bars import (
    LONGEST_LABEL,
    component_colours,
    label_heights,
    labelled_components,
    stack_bars,
)
from spectrakit.analyses.decomposition.view.many_figures import ManyFigures
from spectrakit.core.results import arrays_of
from spectrakit.numerics.arrays import Array
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import Figures, empty_source, make_clickable, set_data, set_texts, stacked

# For each verdict: its marker, colour and fill.
_LOOKS = {
    "pass": ("circle", theme.BLUE, 0.9),
    "fail": ("diamond", theme.VERMILION, 0.9),
    "untested": ("circle", theme.GREY, 0.1),
    "masked": ("square", theme.PURPLE, 0.15),
    "not measured": ("cross", theme.GREY, 0.1),
}
_RESIDUAL_TICKS = (-100, -10, -2, 2, 10, 100)
_LARGEST_RESIDUAL = 300
_BAR_WIDTH = 0.84
_FILL_OF_UNUSED_BARS = 0.25
# fmt: off
_MASS_COLUMNS = ("x", "y", "counts", "predicted", "residual", "height", "verdict", "marker", "colour", "fill")
_BAR_COLUMNS = (
    "x", "width", "bottom", "top", "low", "high", "component", "signal", "share", "colour", "fill",
)
# fmt: on


class DecompositionFigures(Figures):
    """The sources are named masses, bars and names. Set `logarithmic` before `show` to choose the scale."""

    def __init__(self) -> None:
        self.logarithmic = True
        self.masses = empty_source("masses", *_MASS_COLUMNS)
        self.bars = empty_source("bars", *_BAR_COLUMNS)
        self.names = empty_source("names", "x", "y", "text", "colour")
        mz_range = DataRange1d(range_padding=0.03)
        self._ticker = BasicTicker(desired_num_ticks=5)
        self.spectrum = self._spectrum_plot(mz_range)
        self._linear_format = self.spectrum.yaxis[0].formatter
        self._logarithmic_format = theme.powers_of_ten()
        self.many = ManyFigures()
        self.layout = stacked(
            [*self.many.parts, self.spectrum, self._share_plot(mz_range), self._residual_plot(mz_range)]
        )

    def _spectrum_plot(self, mz_range: DataRange1d) -> Plot:
        plot = theme.make_figure(
            150, x_range=mz_range, y_range=DataRange1d(range_padding=0.3), name="spectrum"
        )
        plot.yaxis.ticker = self._ticker
        self._add_bars(plot, "bottom", "top")
        points = plot.scatter(
            "x", "y", source=self.masses, marker="marker", size=5, color="colour", fill_color="white"
        )
        plot.text(
            "x",
            "y",
            "text",
            source=self.names,
            color="colour",
            text_font_size="10px",
            text_align="center",
            y_offset=-4,
        )
        make_clickable(plot, points)
        return plot

    def _share_plot(self, mz_range: DataRange1d) -> Plot:
        plot = theme.make_figure(
            56, x_range=mz_range, y_range=(0, 100), y_axis_label="share (%)", name="shares"
        )
        plot.yaxis.ticker = FixedTicker(ticks=[0, 50, 100])
        self._add_bars(plot, "low", "high")
        return plot

    def _add_bars(self, plot: figure, bottom: str, top: str) -> None:
        plot.xaxis.major_label_text_font_size = "0px"
        bars = plot.vbar(
            "x",
            "width",
            top,
            bottom,
            source=self.bars,
            fill_color="colour",
            fill_alpha="fill",
            line_color=None,
        )
        tips = "@component at @x{0.[0]}: @signal{0,0.[0]} (@share{0.0} %)"
        plot.add_tools(
            HoverTool(renderers=[bars], tooltips=tips, mode="vline", visible=False, attachment="horizontal")
        )

    def _residual_plot(self, mz_range: DataRange1d) -> Plot:
        plot = theme.make_figure(
            96,
            x_range=mz_range,
            y_range=DataRange1d(range_padding=0.3, min_interval=2.5),
            x_axis_label="m/z (u)",
            y_axis_label="residual (σ)",
            name="residuals",
        )
        ticks = {float(_residual_height(tick)): str(tick).replace("-", "−") for tick in _RESIDUAL_TICKS}
        plot.yaxis[0].update(ticker=FixedTicker(ticks=list(ticks)), major_label_overrides=ticks)
        two_sigma = float(_residual_height(2))
        plot.hstrip([-two_sigma], [two_sigma], color=theme.SKY, alpha=0.15, line_color=None)
        points = plot.scatter(
            "x",
            "height",
            source=self.masses,
            marker="marker",
            color="colour",
            fill_alpha="fill",
            size=8,
            legend_field="verdict",
        )
        tips = [
            ("m/z", "@x{0.[0]}"),
            ("measured", "@counts{0,0.[0]}"),
            ("predicted", "@predicted{0,0.[0]}"),
            ("residual", "@residual{+0.0} σ"),
            ("verdict", "@verdict (click to mask or unmask)"),
        ]
        plot.add_tools(HoverTool(renderers=[points], tooltips=tips, visible=False, limit=1))
        make_clickable(plot, points)
        theme.legend_above(plot)
        return plot

    def show(self, result: xr.Dataset) -> None:
        self.many.show(result)
        theme.set_title(self.spectrum, f"Fit of {result.attrs['shown']}" if "shown" in result.attrs else "")
        values = arrays_of(result)
        floor = _logarithmic_floor(values["counts"])

        def height_of(signal: Array) -> Array:
            return np.log10(np.maximum(signal, floor)) if self.logarithmic else signal

        self._show_masses(values, height_of)
        self._show_bars(values, height_of)
        self.spectrum.yaxis[0].update(
            axis_label=theme.axis_label(result["counts"], "signal"),
            formatter=self._logarithmic_format if self.logarithmic else self._linear_format,
        )
        self._ticker.update(min_interval=1 if self.logarithmic else 0)

    def _show_masses(self, values: dict[str, Any], height_of: Callable[[Array], Array]) -> None:
        looks = [_LOOKS[verdict] for verdict in values["verdict"]]
        marker, colour, fill = zip(*looks, strict=True)
        set_data(
            self.masses,
            x=values["mz"],
            y=height_of(values["counts"]),
            height=_residual_height(np.nan_to_num(values["residual"])),
            marker=marker,
            colour=colour,
            fill=fill,
            counts=values["counts"],
            predicted=values["predicted"],
            residual=values["residual"],
            verdict=values["verdict"],
        )

    def _show_bars(self, values: dict[str, Any], height_of: Callable[[Array], Array]) -> None:
        mz = values["mz"]
        names = values["component"]
        bars = stack_bars(values["contribution"])
        colours = component_colours(names, bars)
        total = bars.totals[bars.mass]
        has_half_masses = np.any(mz % 1)
        is_unused = np.isin(values["verdict"][bars.mass], ["masked", "not measured"])
        set_data(
            self.bars,
            x=mz[bars.mass],
            width=np.full(len(bars.mass), _BAR_WIDTH / 2 if has_half_masses else _BAR_WIDTH),
            bottom=height_of(bars.bottom),
            top=height_of(bars.top),
            low=100 * bars.bottom / total,
            high=100 * bars.top / total,
            component=names[bars.component],
            signal=bars.size,
            share=100 * bars.size / total,
            colour=colours[bars.component],
            fill=np.where(is_unused, _FILL_OF_UNUSED_BARS, 1),
        )

        labelled = labelled_components(names, values["detected"], bars)
        texts = [name[:LONGEST_LABEL] for name in names[labelled]]
        main_mass = np.argmax(bars.signal, axis=1)[labelled]
        heights = height_of(np.fmax(bars.totals, values["counts"]))
        y = label_heights(
            mz[main_mass], heights[main_mass], texts, width=np.ptp(mz) + 1, height=np.ptp(heights)
        )
        set_texts(self.names, x=mz[main_mass], y=y, text=texts, colour=colours[labelled])


def _residual_height(residual: ArrayLike) -> Array:
    """Linear near zero and logarithmic beyond, so that a gross misfit does not flatten the rest."""
    height: Array = np.arcsinh(np.clip(residual, -_LARGEST_RESIDUAL, _LARGEST_RESIDUAL) / 2)
    return height


def _logarithmic_floor(counts: Array) -> float:
    """Bars rise from a power of ten below the weakest peak, or below 1e-9 of the strongest."""
    positive = counts[counts > 0]
    if not len(positive):
        return 1.0
    weakest = max(positive.min(), 1e-9 * positive.max(), 1e-12)
    return float(10 ** np.floor(np.log10(weakest / 3)))
