"""The explorer's empty plots. Scripts in the browser find their parts by name, and fill them."""

from bokeh.core.json_encoder import serialize_json
from bokeh.document import Document
from bokeh.models import Column, CustomJSTickFormatter, HoverTool, LinearColorMapper, Range1d
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Viridis256
from bokeh.plotting import figure

from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import empty_source

# A tick shows the name at its place if the axis has names, and otherwise its number.
_NAME_OR_NUMBER_TICK = """
const names = axis.data.text;
if (names.length) return Number.isInteger(tick) ? names[tick] ?? "" : "";
const value = Math.abs(tick) < 1e-12 * Math.abs(ticks.at(-1)) ? 0 : Number(tick.toPrecision(12));
const plain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7);
return (plain ? String(value) : value.toExponential().replace("+", "")).replaceAll("-", "−");
"""
_TALLEST_WITHOUT_TOOLBAR = 200
_TRANSPARENT = "#00000000"


def empty_figure(height: int) -> str:
    """A bokeh document, as JSON, with a plot of lines and a hidden heat map of this height in pixels."""
    lines = _plot("lines", height, visible=True)
    _add_lines(lines)
    _add_ring(lines)

    heat_map = _plot("heat", height, visible=False)
    _add_heat_map(heat_map)
    _add_ring(heat_map)

    document = Document()
    document.add_root(Column(children=[lines, heat_map], sizing_mode="stretch_width"))
    return serialize_json(document.to_json(deferred=False))


def _plot(name: str, height: int, *, visible: bool) -> figure:
    """A plot whose axes can show names as well as numbers."""
    plot = theme.make_figure(height, name=name, x_range=Range1d(), y_range=Range1d(), visible=visible)
    if height > _TALLEST_WITHOUT_TOOLBAR:
        plot.toolbar_location = "right"
    for letter, axis in (("x", plot.xaxis[0]), ("y", plot.yaxis[0])):
        tick_names = empty_source(f"{name}_{letter}_names", "text")
        axis.update(
            name=f"{name}_{letter}",
            formatter=CustomJSTickFormatter(args={"axis": tick_names}, code=_NAME_OR_NUMBER_TICK),
            axis_label_standoff_mode="tick_labels",
            axis_label_standoff=5,
        )
    return plot


def _add_lines(plot: figure) -> None:
    """Curves, and points with error bars."""
    curves = empty_source("curves", "xs", "ys", "colour")
    plot.multi_line("xs", "ys", color="colour", source=curves, line_width=1.5)

    marks = empty_source("marks", "x", "y", "low", "high", "colour", "size", "text")
    plot.segment("x", "low", "x", "high", color="colour", source=marks, alpha=0.6)
    points = plot.scatter("x", "y", color="colour", source=marks, size="size")
    plot.add_tools(HoverTool(renderers=[points], tooltips="@text", visible=False))


def _add_heat_map(plot: figure) -> None:
    colours = LinearColorMapper(palette=Viridis256, low=0, high=1, nan_color=_TRANSPARENT, name="colours")
    cells = empty_source("cells", "image", "x", "y", "width", "height")
    image = plot.image("image", "x", "y", "width", "height", source=cells)
    image.glyph.color_mapper = colours

    hover = HoverTool(
        renderers=[image], tooltips="@image{%.7g}", formatters={"@image": "printf"}, visible=False
    )
    plot.add_tools(hover)
    colour_bar = ColorBar(
        color_mapper=colours, width=12, background_fill_alpha=0, title_text_font_style="normal", name="bar"
    )
    plot.add_layout(colour_bar, "right")


def _add_ring(plot: figure) -> None:
    """The ring marks the point at which the sliders stand."""
    ring = empty_source(f"{plot.name}_ring", "x", "y")
    plot.scatter("x", "y", source=ring, size=13, fill_color=None, line_color=theme.VERMILION, line_width=2)
