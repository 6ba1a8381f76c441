"""The three small figures that say whether to trust a resolution: rank, triangle and residuals."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import DataRange1d, HoverTool, LinearColorMapper
from bokeh.palettes import RdBu11

from spectrakit.numerics.arrays import Array
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import empty_source, set_data

_CORNERS = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5]])
_CORNER_LABEL_OFFSETS = np.array([[-0.1, 0], [0.1, 0], [0, 0.09]])
#: Channels below this share of the strongest are left out of the triangle.
_WEAKEST_CHANNEL = 0.005
#: The most pixels along either side of the residuals' image.
_MOST_PIXELS = 400


class RankPanel:
    """The first singular values against the noise edge. Those that were resolved are blue."""

    def __init__(self) -> None:
        self.singular = empty_source("singular", "x", "y", "value", "colour")
        self.edge = empty_source("edge", "y")
        plot = theme.make_figure(
            110, name="rank_plot", frame_align=False, x_axis_label="factor", y_axis_label="singular value"
        )
        plot.yaxis[0].update(formatter=theme.powers_of_ten(), ticker=theme.few_ticks(1))
        plot.xaxis.ticker = theme.few_ticks(1)
        plot.hspan("y", source=self.edge, color=theme.VERMILION, line_dash="dashed")
        plot.scatter("x", "y", source=self.singular, color="colour", size=6)
        theme.set_title(plot, "Dashed: noise edge")
        self.plot = plot

    def show(self, values: dict[str, Any]) -> None:
        self.plot.visible = "factor" in values
        if not self.plot.visible:
            return
        count = len(values["component"])
        shown = slice(max(count + 4, 10))
        factors = values["factor"][shown]
        singular_values = np.maximum(values["singular_value"][shown], 1e-3)
        colour = np.where(factors <= count, theme.BLUE, theme.GREY)
        set_data(self.singular, x=factors, y=np.log10(singular_values), value=singular_values, colour=colour)
        set_data(self.edge, y=[np.log10(values["noise_edge"])])


class TrianglePanel:
    """For three components, each channel at their shares of its signal."""

    def __init__(self) -> None:
        self.channels = empty_source("channels", "x", "y", "size", "channel")
        self.corners = empty_source("corners", "x", "y", "text", "colour")
        plot = theme.make_figure(
            140, name="triangle", frame_align=False, x_range=(-0.2, 1.2), y_range=(-0.1, 1)
        )
        plot.axis.visible = plot.grid.visible = False
        plot.outline_line_color = None
        plot.patch(*_CORNERS.T, fill_color=None, line_color=theme.GREY)
        points = plot.scatter("x", "y", source=self.channels, size="size", color=theme.GREY, alpha=0.6)
        plot.text(
            "x",
            "y",
            "text",
            source=self.corners,
            color="colour",
            text_font_size="11px",
            text_align="center",
            text_baseline="middle",
        )
        plot.add_tools(HoverTool(renderers=[points], tooltips="@channel{0.[000]}", visible=False, limit=3))
        theme.set_title(plot, "Unique peaks lie in the corners")
        self.plot = plot

    def show(self, values: dict[str, Any], channels: Array, colours: np.ndarray) -> None:
        self.plot.visible = len(colours) == len(_CORNERS)
        if not self.plot.visible:
            return
        parts = np.maximum(values["spectrum"].T, 0) * np.maximum(values["coefficient"].sum(axis=0), 0)
        total = parts.sum(axis=1)
        kept = total > _WEAKEST_CHANNEL * total.max()
        x, y = (parts[kept] / total[kept, None] @ _CORNERS).T
        size = 3 + 8 * np.sqrt(total[kept] / total.max())
        set_data(self.channels, x=x, y=y, size=size, channel=channels[kept])
        x, y = (_CORNERS + _CORNER_LABEL_OFFSETS).T
        set_data(self.corners, x=x, y=y, text=[name[:6] for name in values["component"]], colour=colours)


class ResidualPanel:
    """The residuals over their noise, as an image of samples and channels."""

    def __init__(self) -> None:
        self.residuals = empty_source("residuals", "image", "x", "y", "dw", "dh")
        plot: Any = theme.make_figure(
            110,
            name="residual_plot",
            frame_align=False,
            x_range=DataRange1d(range_padding=0),
            y_range=DataRange1d(range_padding=0),
        )
        colours = LinearColorMapper(palette=RdBu11, low=-6, high=6, nan_color="#00000000")
        image = plot.image("image", "x", "y", "dw", "dh", source=self.residuals, color_mapper=colours)
        plot.add_tools(HoverTool(renderers=[image], tooltips="@image{+0.0} σ", visible=False))
        plot.xaxis.ticker = theme.few_ticks()
        plot.yaxis.ticker = theme.few_ticks(1)
        theme.set_title(plot, "Residuals, ±6 σ")
        self.plot = plot

    def show(self, values: dict[str, Any], axis: xr.DataArray) -> None:
        x = axis.values
        residual = values["residual"][:: len(values["residual"]) // _MOST_PIXELS + 1]
        # Channels may be unevenly spaced, so each goes to its place on an even grid, where the worst shows.
        width = int(min(np.ptp(x) / np.median(np.diff(x)) + 1.5, _MOST_PIXELS)) if len(x) > 1 else 1
        span = np.ptp(x) or 1
        columns = np.rint((x - x[0]) / span * (width - 1)).astype(int)
        worst_last = np.argsort(np.abs(residual).max(axis=0))
        image = np.full((len(residual), width), np.nan, np.float32)
        image[:, columns[worst_last]] = residual[:, worst_last]
        pixel = span / max(width - 1, 1)
        set_data(
            self.residuals,
            image=image[None],
            x=[x[0] - pixel / 2],
            y=[0.5],
            dw=[pixel * width],
            dh=[len(values["sample"])],
        )
        self.plot.xaxis[0].axis_label = theme.axis_label(axis)
        self.plot.yaxis[0].axis_label = "scan" if "time" in values else "sample"
