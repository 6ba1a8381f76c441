"""Colours and the look that all figures share."""

import re
from typing import Any

import xarray as xr
from bokeh.models import (
    BasicTicker,
    BoxZoomTool,
    CustomJSTickFormatter,
    PanTool,
    Plot,
    ResetTool,
    SaveTool,
    WheelZoomTool,
)
from bokeh.plotting import figure

from spectrakit.units import typeset

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
# Their blue is lightened and their yellow darkened, to show on black and on white.
BLUE = "#1F7FC4"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
SKY = "#56B4E9"
PURPLE = "#CC79A7"
YELLOW = "#A89A00"
GREY = "#8A8A8A"

_LONGEST_TITLE = 90
# A tick to six digits, as 0.25 or 1.5e6. What is only rounding error beside the last tick is shown as 0.
_SHORT_TICK = """
const value = Math.abs(tick) < 1e-12 * Math.abs(ticks.at(-1)) ? 0 : Number(tick.toPrecision(6));
const plain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e5);
return (plain ? String(value) : value.toExponential().replace("+", "")).replaceAll("-", "−");
"""


def make_figure(height: int, **options: Any) -> figure:
    """A figure that fills the width and shows the page through, so that it suits light and dark themes.

    `height` is that of its frame, in pixels. The `options` go to bokeh's `figure`.
    """
    zoom = BoxZoomTool()
    options |= {"tools": [zoom, PanTool(), WheelZoomTool(), ResetTool(), SaveTool()], "active_drag": zoom}
    plot = figure(
        frame_height=height,
        sizing_mode="stretch_width",
        toolbar_location=None,
        background_fill_color=None,
        border_fill_color=None,
        outline_line_color=GREY,
        outline_line_alpha=0.5,
        **options,
    )
    plot.toolbar.logo = None
    for grid in plot.grid:
        grid.update(grid_line_color=GREY, grid_line_alpha=0.15)
    for axis in plot.axis:
        axis.update(
            axis_line_color=GREY,
            major_tick_line_color=GREY,
            minor_tick_line_color=None,
            axis_label_text_font_style="normal",
            axis_label_text_font_size="12px",
        )
    # With room of a fixed width for short tick labels, new data need no new layout, which is slow.
    plot.yaxis[0].update(
        axis_label_standoff_mode="axis",
        axis_label_standoff=50,
        formatter=CustomJSTickFormatter(code=_SHORT_TICK),
    )
    return plot


def powers_of_ten() -> CustomJSTickFormatter:
    """For an axis whose values are logarithms to base ten: it labels 2 as 100, and 5 as 1e5."""
    return CustomJSTickFormatter(
        code="return tick >= -2 && tick < 4 ? `${+(10 ** tick).toPrecision(3)}` : `1e${tick}`"
    )


def few_ticks(min_interval: float = 0, count: int = 4) -> BasicTicker:
    """About `count` ticks, at least `min_interval` apart, for a short axis."""
    return BasicTicker(desired_num_ticks=count, min_interval=min_interval)


def set_title(plot: Plot, text: str) -> None:
    """A small line above the frame. It may hold a user's names, so it must not turn into TeX."""
    title: Any = plot.title
    title.update(
        text=without_tex(text[:_LONGEST_TITLE]),
        visible=bool(text),
        text_font_size="12px",
        text_font_style="normal",
        text_color=GREY,
        standoff=2,
    )


def legend_above(plot: figure) -> None:
    """Move the legend out of the data's way, into one row above the frame."""
    legend = plot.legend[0]
    legend.update(
        orientation="horizontal",
        location="left",
        margin=0,
        padding=2,
        spacing=4,
        glyph_width=14,
        label_standoff=2,
        background_fill_alpha=0,
        border_line_color=None,
        label_text_font_size="11px",
    )
    legend.stylesheets = [".bk-label { color: var(--sk-text, #444) !important; }"]
    plot.center = [item for item in plot.center if item is not legend]
    plot.add_layout(legend, "above")


def axis_label(values: xr.DataArray, name: str | None = None) -> str:
    """``"name (unit)"``. Units can come from a user's file, so they must not turn into TeX."""
    name = name or values.attrs.get("long_name") or str(values.name)
    unit = typeset(values.attrs.get("units", ""))
    return without_tex(name if unit in ("", "1") else f"{name} ({unit})")


def without_tex(text: str) -> str:
    """`text` without the dollar signs and backslashes at which bokeh would start to typeset it as TeX."""
    return re.sub(r"[$\\]", "", text)
