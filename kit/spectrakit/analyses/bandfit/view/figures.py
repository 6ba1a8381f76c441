"""A band fit's figures: the spectrum, residuals, subbands and a Loomis-Wood plot."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.layouts import row
from bokeh.models import ColumnDataSource, DataRange1d, HoverTool, LinearColorMapper
from bokeh.plotting import figure

from spectrakit.analyses.bandfit.predict.loomis_wood import ASSIGNED, NOT_USED, OTHER_LINE, UNASSIGNED
from spectrakit.analyses.bandfit.rotors.lines import Texts
from spectrakit.core.results import arrays_of
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import Figures, empty_source, make_clickable, set_data, stacked
from spectrakit.ui.figures.traces import Trace
from spectrakit.units import typeset

_COLOURS = np.array(
    [theme.BLUE, theme.ORANGE, theme.GREEN, theme.VERMILION, theme.SKY, theme.PURPLE, theme.YELLOW]
)
_MARKERS = np.array(["circle", "square", "diamond", "hex", "star"])
_PEAK_COLOURS = {
    ASSIGNED: theme.BLUE,
    NOT_USED: theme.VERMILION,
    OTHER_LINE: theme.GREY,
    UNASSIGNED: theme.ORANGE,
}
#: For each view: the variable, its error, and the axis's name.
_VIEWS = {
    "residual": ("mean_residual", "mean_residual_error", "mean residual"),
    "intercept": ("intercept_deviation", "intercept_error", "origin − quadratic"),
    "slope": ("slope_deviation", "slope_error", "slope − quadratic"),
}
_POINT_COLUMNS = ("x", "y", "value", "name", "colour", "marker", "fill", "alpha")


class BandFitFigures(Figures):
    """The sources are named simulated, within, measured, lines, subbands, peaks, strips and band."""

    def __init__(self) -> None:
        self.lines = empty_source("lines", *_POINT_COLUMNS)
        self.subbands = empty_source("subbands", *_POINT_COLUMNS, "low", "high")
        self.peaks = empty_source("peaks", "x", "y", "position", "name", "state", "colour", "size")
        self.strips = empty_source("strips", "image", "x", "y", "width", "height")
        self.band = empty_source("band", "y", "low", "high")
        self.spectrum = self._spectrum()
        self.loomis_wood = self._loomis_wood()
        self.residuals = self._points("residuals", self.lines, "J of the lower level", 5)
        self.subband_plot = self._points("subband_plot", self.subbands, "m = K·ΔK (K in a parallel band)", 8)
        self.subband_plot.segment("x", "low", "x", "high", source=self.subbands, color="colour")
        both = row(self.residuals, self.subband_plot, sizing_mode="stretch_width")
        self.layout = stacked([self.spectrum, both, self.loomis_wood])

    def _spectrum(self) -> figure:
        plot = theme.make_figure(
            110, name="spectrum", x_range=DataRange1d(range_padding=0), y_axis_label="intensity"
        )
        self.measured = Trace(plot, "measured", color=theme.GREY, legend_label="measured")
        beyond = "simulated beyond the fitted J and K"
        self.simulated = Trace(plot, "simulated", color=theme.ORANGE, legend_label=beyond)
        self.within = Trace(plot, "within", color=theme.BLUE, legend_label="within them")
        theme.legend_above(plot)
        return plot

    @staticmethod
    def _points(name: str, source: ColumnDataSource, x_label: str, size: int) -> figure:
        plot = theme.make_figure(
            150, name=name, x_axis_label=x_label, y_range=DataRange1d(range_padding=0.15)
        )
        plot.hspan([0], color=theme.GREY)
        points = plot.scatter(
            "x",
            "y",
            source=source,
            marker="marker",
            size=size,
            color="colour",
            fill_alpha="fill",
            line_alpha="alpha",
        )
        plot.add_tools(
            HoverTool(
                renderers=[points],
                tooltips="@name: @value{%.3g}",
                formatters={"@value": "printf"},
                visible=False,
            )
        )
        make_clickable(plot, points)
        return plot

    def _loomis_wood(self) -> figure:
        plot = theme.make_figure(
            190, name="loomis_wood", x_range=DataRange1d(range_padding=0.02), y_axis_label="J"
        )
        shades = [f"#8A8A8A{alpha:02x}" for alpha in range(0, 220, 4)]
        mapper = LinearColorMapper(palette=shades, low=0, high=1, nan_color="#00000000")
        plot.image("image", "x", "y", "width", "height", source=self.strips).glyph.color_mapper = mapper
        plot.harea("low", "high", "y", source=self.band, color=theme.SKY, alpha=0.3)
        plot.vspan([0], color=theme.SKY)
        points = plot.scatter("x", "y", source=self.peaks, size="size", color="colour", line_color=None)
        plot.add_tools(
            HoverTool(renderers=[points], tooltips="@position{0.0000}: @state (@name)", visible=False)
        )
        make_clickable(plot, points)
        return plot

    def show(self, result: xr.Dataset) -> None:
        values = arrays_of(result)
        unit = typeset(result["sigma"].attrs["units"])
        self._show_spectrum(values, unit)
        bands = {name: at for at, name in enumerate(dict.fromkeys(values["subband_band"].tolist()))}
        colours = _COLOURS[np.arange(len(values["subband"])) % len(_COLOURS)]
        markers = _MARKERS[[bands[name] % len(_MARKERS) for name in values["subband_band"].tolist()]]

        order = np.argsort(values["subband"])
        subband = order[np.searchsorted(values["subband"], values["subband_of_line"], sorter=order)]
        looks = _looks(values["residual"], values["used"], colours[subband], markers[subband])
        set_data(self.lines, x=values["J"], name=values["label"], **looks)
        self.residuals.yaxis.axis_label = f"obs − calc ({unit})"

        name, error_name, title = _VIEWS[result.attrs["subband_view"]]
        looks = _looks(values[name], values["subband_lines"] > 0, colours, markers)
        error = np.where(values["subband_lines"] > 0, values[error_name], np.nan)
        ends = {"low": looks["y"] - error, "high": looks["y"] + error}
        set_data(self.subbands, x=values["m"], name=values["subband"], **looks, **ends)
        self.subband_plot.yaxis.axis_label = f"{title} ({unit})"
        self._show_series(values, unit)

    def _show_spectrum(self, values: dict[str, Any], unit: str) -> None:
        self.simulated.show(values["frequency"], values["simulated"].astype(np.float32))
        self.within.show(values["frequency"], values["simulated_within"].astype(np.float32))
        self.measured.show(values["measured_position"], values["measured"])
        measured_entry: Any = self.spectrum.legend[0].items[0]
        measured_entry.visible = bool(len(values["measured"]))
        correlation = float(values["spectrum_correlation"])
        match = (
            f"; correlation with the measured spectrum {correlation:.2f}" if np.isfinite(correlation) else ""
        )
        self.spectrum.xaxis.axis_label = f"position ({unit}){match}"

    def _show_series(self, values: dict[str, Any], unit: str) -> None:
        heights = np.maximum(values["peak_height"], 0)
        relative_heights = heights / (heights.max(initial=0) or 1)
        reach = float(values["strip_reach"])
        J = values["strip_J"]
        set_data(
            self.peaks,
            x=values["peak_offset"],
            y=values["peak_J"],
            position=values["peak_position"],
            name=values["peak_line"],
            state=values["peak_state"],
            colour=[_PEAK_COLOURS[state] for state in values["peak_state"].tolist()],
            size=3 + 3 * np.sqrt(relative_heights) + np.where(values["peak_state"] == ASSIGNED, 1, 0),
        )
        spread = np.minimum(3 * values["strip_centre_error"], reach)
        set_data(self.band, y=J, low=-spread, high=spread)
        strips = values["strip_intensity"]
        # An image is sent even without a spectrum, since it holds the axes to the full strips.
        image = np.full((1, 1), np.nan, dtype=np.float32)
        if np.isfinite(strips).any():
            low, high = np.nanquantile(strips, [0.02, 0.99])
            image = ((strips - low) / (high - low or 1)).astype(np.float32)
        set_data(
            self.strips,
            image=[image],
            x=[-reach],
            y=[(J[0] if len(J) else 0) - 0.5],
            width=[2 * reach],
            height=[len(J)],
        )
        series = str(values["series_name"]).replace("$", "").replace("\\", "")
        self.loomis_wood.xaxis.axis_label = (
            f"Loomis-Wood: peak − predicted {series} ({unit}). Blue is assigned; click to assign."
        )


def _looks(values: Array, used: Mask, colours: Texts, markers: Texts) -> dict[str, Any]:
    """Points that are left out are hollow. Those far off wait at the edge, so that they flatten nothing."""
    sets_scale = np.isfinite(values)
    if (sets_scale & used).any():
        sets_scale &= used
    edge = 1.25 * abs(values[sets_scale]).max(initial=0)
    arrows = np.where(values > 0, "triangle", "inverted_triangle")
    is_beyond = abs(values) > edge
    return {
        "y": np.clip(values, -edge, edge),
        "value": values,
        "colour": colours,
        "marker": np.where(is_beyond, arrows, markers),
        "fill": np.where(used, 0.85, 0.0),
        "alpha": np.where(used, 1.0, 0.45),
    }
