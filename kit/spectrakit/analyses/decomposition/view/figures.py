"""A decomposition's figures: stacked bars under the measured points, shares and residuals."""

import re
from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import BasicTicker, DataRange1d, FixedTicker, HoverTool, Plot

from spectrakit.analyses.decomposition.view.many_figures import ManyFigures
from spectrakit.core.results import arrays_of
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import Figures, empty_source, make_clickable, set_data, set_texts, stacked

_ELEMENT_COLOURS = (theme.BLUE, theme.SKY, theme.GREEN)
_INTERFERENCE_COLOURS = (theme.ORANGE, theme.PURPLE, theme.VERMILION, theme.YELLOW)
# For each verdict: its marker, colour and fill.
_LOOKS = {
    "pass": ("circle", theme.BLUE, 0.9),
    "fail": ("diamond", theme.VERMILION, 0.9),
    "untested": ("circle", theme.GREY, 0.1),
    "masked": ("square", theme.PURPLE, 0.15),
    "not measured": ("cross", theme.GREY, 0.1),
}
_RESIDUAL_TICKS = (-100, -10, -2, 2, 10, 100)
_MOST_LABELS = 30


def _squeezed(residual: Any) -> Any:
    """Linear near zero and logarithmic beyond, so that a gross misfit does not flatten the rest."""
    return np.arcsinh(np.clip(residual, -300, 300) / 2)


class DecompositionFigures(Figures):
    """The sources are named masses, bars and names. Set `logarithmic` before `show` to choose the scale."""

    def __init__(self) -> None:
        self.logarithmic = True
        self.masses = empty_source(
            "masses",
            *("x", "y", "counts", "predicted", "residual", "height", "verdict", "marker", "colour", "fill"),
        )
        self.bars = empty_source(
            "bars",
            "x",
            "width",
            "bottom",
            "top",
            "low",
            "high",
            "component",
            "signal",
            "share",
            "colour",
            "fill",
        )
        self.names = empty_source("names", "x", "y", "text", "colour")
        mz_range = DataRange1d(range_padding=0.03)
        self.spectrum = self._spectrum(mz_range)
        self._formats = {
            False: self.spectrum.yaxis[0].formatter,
            True: theme.powers_of_ten(),
        }
        self.many = ManyFigures()
        self.layout = stacked(
            [*self.many.parts, self.spectrum, self._shares(mz_range), self._residuals(mz_range)]
        )

    def _spectrum(self, mz_range: DataRange1d) -> Plot:
        plot = theme.make_figure(
            150, x_range=mz_range, y_range=DataRange1d(range_padding=0.3), name="spectrum"
        )
        plot.yaxis.ticker = self._ticker = BasicTicker(desired_num_ticks=5)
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

    def _shares(self, mz_range: DataRange1d) -> Plot:
        plot = theme.make_figure(
            56, x_range=mz_range, y_range=(0, 100), y_axis_label="share (%)", name="shares"
        )
        plot.yaxis.ticker = FixedTicker(ticks=[0, 50, 100])
        self._add_bars(plot, "low", "high")
        return plot

    def _add_bars(self, plot: Any, bottom: str, top: str) -> None:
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

    def _residuals(self, mz_range: DataRange1d) -> Plot:
        y_range = DataRange1d(range_padding=0.3, min_interval=2.5)
        plot = theme.make_figure(
            96,
            x_range=mz_range,
            y_range=y_range,
            x_axis_label="m/z (u)",
            y_axis_label="residual (σ)",
            name="residuals",
        )
        ticks = {float(_squeezed(tick)): str(tick).replace("-", "−") for tick in _RESIDUAL_TICKS}
        plot.yaxis[0].update(ticker=FixedTicker(ticks=list(ticks)), major_label_overrides=ticks)
        plot.hstrip([_squeezed(-2)], [_squeezed(2)], color=theme.SKY, alpha=0.15, line_color=None)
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
        tips = [("m/z", "@x{0.[0]}"), ("measured", "@counts{0,0.[0]}"), ("predicted", "@predicted{0,0.[0]}")]
        tips += [("residual", "@residual{+0.0} σ"), ("verdict", "@verdict (click to mask or unmask)")]
        plot.add_tools(HoverTool(renderers=[points], tooltips=tips, visible=False, limit=1))
        make_clickable(plot, points)
        theme.legend_above(plot)
        return plot

    def show(self, result: xr.Dataset) -> None:
        self.many.show(result)
        theme.set_title(self.spectrum, f"Fit of {result.attrs['shown']}" if "shown" in result.attrs else "")
        values = arrays_of(result)
        mz, counts = values["mz"], values["counts"]
        # Bars on a log scale rise from a power of ten below the weakest peak.
        floor = 10 ** np.floor(
            np.log10(max(np.min(counts[counts > 0], initial=1e30), 1e-9 * np.nanmax(counts), 1e-12) / 3)
        )
        floor = floor if np.any(counts > 0) else 1.0

        def scaled(signal: Any) -> Any:
            return np.log10(np.maximum(signal, floor)) if self.logarithmic else signal

        marker, colour, fill = zip(*(_LOOKS[verdict] for verdict in values["verdict"]), strict=True)
        set_data(
            self.masses,
            x=mz,
            y=scaled(counts),
            height=_squeezed(np.nan_to_num(values["residual"])),
            marker=marker,
            colour=colour,
            fill=fill,
            **{name: values[name] for name in ("counts", "predicted", "residual", "verdict")},
        )
        self._show_bars(values, scaled)
        self.spectrum.yaxis[0].update(
            axis_label=theme.axis_label(result["counts"], "signal"), formatter=self._formats[self.logarithmic]
        )
        self._ticker.update(min_interval=1 if self.logarithmic else 0)

    def _show_bars(self, values: dict[str, Any], scaled: Any) -> None:
        mz, names, signal = values["mz"], values["component"], np.maximum(values["contribution"], 0)
        signal = np.where(signal > 1e-5 * signal.sum(axis=0), signal, 0)
        # The smallest part goes lowest, where a log scale gives it room.
        order = np.argsort(signal, axis=0, kind="stable")
        parts = np.take_along_axis(signal, order, axis=0)
        tops = np.cumsum(parts, axis=0)
        level, mass = np.nonzero(parts)
        component, top, part, total = (
            order[level, mass],
            tops[level, mass],
            parts[level, mass],
            tops[-1, mass],
        )
        colours = _colours(names, signal > 0.01 * tops[-1])
        set_data(
            self.bars,
            x=mz[mass],
            width=np.full(len(mass), 0.42 if np.any(mz % 1) else 0.84),
            bottom=scaled(top - part),
            top=scaled(top),
            low=100 * (top - part) / total,
            high=100 * top / total,
            component=names[component],
            signal=part,
            share=100 * part / total,
            colour=colours[component],
            fill=np.where(np.isin(values["verdict"][mass], ["masked", "not measured"]), 0.25, 1),
        )
        main, heights = np.argmax(signal, axis=1), scaled(np.fmax(tops[-1], values["counts"]))
        shown = np.flatnonzero(values["detected"] & (np.char.lower(names) != "background"))
        shown = np.sort(shown[np.argsort(-signal.max(axis=1)[shown], kind="stable")[:_MOST_LABELS]])
        places = _label_heights(
            mz[main[shown]], heights[main[shown]], names[shown], np.ptp(mz) + 1, np.ptp(heights)
        )
        set_texts(
            self.names,
            x=mz[main[shown]],
            y=places,
            text=[name[:12] for name in names[shown]],
            colour=colours[shown],
        )


def _colours(names: Any, present: Any) -> Any:
    """Cool colours for elements and warm ones for the rest, differing wherever two share or adjoin a peak."""
    near = present | np.roll(present, 1, axis=1) | np.roll(present, -1, axis=1)
    conflict = (10.0 * present + near) @ present.T
    chosen: list[str] = []
    for index, name in enumerate(names):
        palette = _ELEMENT_COLOURS if re.fullmatch(r"[A-Z][a-z]?", name) else _INTERFERENCE_COLOURS
        cost = {colour: conflict[index, :index] @ [each == colour for each in chosen] for colour in palette}
        chosen.append(theme.GREY if name.casefold() == "background" else min(cost, key=cost.__getitem__))
    return np.array(chosen)


def _label_heights(x: Any, y: Any, names: Any, width: float, height: float) -> list[float]:
    """Each label on its peak, or lifted above the labels that it would cover in an unzoomed plot."""
    character, line = width / 75, (height or 1) / 9
    placed: list[tuple[float, float, float]] = []
    for centre, place, name in zip(x.tolist(), y.tolist(), names, strict=True):
        reach = character * len(name[:12]) / 2
        for other in sorted(level for at, level, half in placed if abs(at - centre) < half + reach):
            if abs(other - place) < line:
                place = other + line
        placed.append((centre, place, reach))
    return [place for _, place, _ in placed]
