"""What all the plots share: each method's colour and marker, and the form of a small plot."""

from typing import Any, NamedTuple

from bokeh.plotting import figure

from spectrakit.ui.figures import theme

#: A result's variables as plain arrays.
Values = dict[str, Any]


class Look(NamedTuple):
    name: str
    colour: str
    marker: Any


#: In the order of the result's ``approach``.
LOOKS = {
    "fit": Look("fit", theme.BLUE, "circle"),
    "linear": Look("linear", theme.ORANGE, "square"),
    "vanishing": Look("vanishing", theme.GREEN, "inverted_triangle"),
    "warren": Look("Warren", theme.YELLOW, "hex"),
    "critical_slope": Look("critical slope", theme.PURPLE, "triangle"),
    "semilog": Look("semi-log", theme.VERMILION, "diamond"),
}


def small_plot(height: int, name: str, title: str = "", **options: Any) -> figure:
    plot = theme.make_figure(height, name=name, frame_align=False, **options)
    plot.yaxis.ticker = theme.few_ticks(count=3)
    if title:
        theme.set_title(plot, title)
    return plot
