"""The resolved spectra, one below the other, each mirrored by its best hit in the library."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import DataRange1d, FixedTicker, HoverTool

from spectrakit.analyses.mixtures.methods.matching import AIR, BACKGROUND, UNIDENTIFIED
from spectrakit.analyses.mixtures.reporting.summary import titles
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import empty_source, set_data, set_lines, set_texts

_MOST_SPECTRA = 8
#: Each spectrum takes 100 upwards and its mirror 100 downwards, with room for its name.
_PITCH = 230
#: These three are in percent of the base peak.
_NAME_HEIGHT = 105
_LEAST_STICK = 0.3
_LEAST_RANGE = 1
_MIRROR_TITLE = "Resolved upwards, the library's best hit downwards, with its match out of 999"


class SpectraPanel:
    """Sticks for mass spectra, and curves for any other."""

    def __init__(self) -> None:
        self.sticks = empty_source("sticks", "x", "foot", "top", "colour", "height")
        self.ranges = empty_source("ranges", "x", "low", "high", "colour")
        self.curves = empty_source("curves", "x", "y", "colour", "name")
        self.names = empty_source("names", "x", "y", "text", "colour")
        plot = theme.make_figure(
            230,
            name="spectra",
            x_range=DataRange1d(range_padding=0.04),
            y_range=DataRange1d(range_padding=0.04),
        )
        plot.yaxis[0].update(ticker=FixedTicker(ticks=[]), axis_label="spectra")
        plot.segment("x", "low", "x", "high", source=self.ranges, color="colour", alpha=0.25, line_width=4)
        sticks = plot.segment("x", "foot", "x", "top", source=self.sticks, color="colour", line_width=1.5)
        plot.multi_line("x", "y", source=self.curves, color="colour")
        plot.text(
            "x",
            "y",
            "text",
            source=self.names,
            color="colour",
            text_font_size="11px",
            text_align="right",
            text_baseline="top",
        )
        plot.add_tools(
            HoverTool(renderers=[sticks], tooltips="@x{0.[000]}: @height{0.0} %", visible=False, limit=1)
        )
        self.plot = plot

    def show(
        self, result: xr.Dataset, values: dict[str, Any], axis: xr.DataArray, colours: np.ndarray
    ) -> None:
        shown = np.sort(np.argsort(-values["overall_share"], kind="stable")[:_MOST_SPECTRA])
        has_mirror = "library_spectrum" in values
        baselines = -(_PITCH if has_mirror else _PITCH // 2) * np.arange(len(shown))
        heights = values["spectrum"][shown]
        tints = colours[shown]
        texts = np.array(titles(result))[shown].tolist()
        if has_mirror:
            is_compound = ~np.isin(values["best_match"][shown], [AIR, BACKGROUND])
            heights = np.vstack([heights, -values["library_spectrum"][shown] * is_compound[:, None]])
            tints = np.r_[tints, [theme.GREY] * len(shown)]
            texts = _with_matches(texts, values, shown, is_compound)

        right_end = self._show_heights(axis, heights, baselines, tints)
        self._show_ranges(values, axis.values, shown, baselines, tints)
        set_texts(
            self.names,
            x=np.full(len(shown), right_end),
            y=baselines + _NAME_HEIGHT,
            text=texts,
            colour=colours[shown],
        )
        self.plot.xaxis[0].axis_label = theme.axis_label(axis)
        theme.set_title(self.plot, _MIRROR_TITLE if has_mirror else "")

    def _show_heights(
        self, axis: xr.DataArray, heights: Array, baselines: Indices, tints: np.ndarray
    ) -> float:
        """Draw the rows of `heights`, the spectra and then any mirrors, and return where they end."""
        x = axis.values
        as_sticks = axis.name == "mz"
        feet = np.resize(baselines, len(heights))
        rows, channels = np.nonzero((np.abs(heights) > _LEAST_STICK) & as_sticks)
        set_data(
            self.sticks,
            x=x[channels],
            foot=feet[rows],
            top=feet[rows] + heights[rows, channels],
            colour=tints[rows],
            height=np.abs(heights[rows, channels]),
        )
        if len(channels):
            x = x[[channels.min(), channels.max()]]
        # Under sticks, the lines are only their baselines.
        lines = np.repeat(baselines[:, None], len(x), axis=1) if as_sticks else heights + feet[:, None]
        set_lines(self.curves, [x] * len(lines), lines, colour=tints[: len(lines)], name=[""] * len(lines))
        return float(x.max())

    def _show_ranges(
        self, values: dict[str, Any], x: Array, shown: Indices, baselines: Indices, tints: np.ndarray
    ) -> None:
        """The ambiguity band of each peak, if there is one."""
        no_band = np.zeros_like(values["spectrum"])
        low = values.get("spectrum_low", no_band)[shown]
        high = values.get("spectrum_high", no_band)[shown]
        rows, channels = np.nonzero(high - low > _LEAST_RANGE)
        set_data(
            self.ranges,
            x=x[channels],
            low=baselines[rows] + low[rows, channels],
            high=baselines[rows] + high[rows, channels],
            colour=tints[rows],
        )


def _with_matches(texts: list[str], values: dict[str, Any], shown: Indices, is_compound: Mask) -> list[str]:
    """Add each compound's match factor, and the nearest entry of one that is unidentified."""
    texts = list(texts)
    for place in np.flatnonzero(is_compound):
        component = shown[place]
        text = texts[place][:50]
        if values["best_match"][component] == UNIDENTIFIED:
            text += f", nearest {values['hit_name'][component, 0][:30]}"
        texts[place] = f"{text} ({values['match_factor'][component]:.0f})"
    return texts
