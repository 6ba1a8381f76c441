"""Figures for an analysis that brings none of its own."""

import numpy as np
import xarray as xr
from bokeh.models import Column, ColumnDataSource

from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import Figures, empty_source, set_data

_MOST_PLOTS = 4


class GenericFigures(Figures):
    """Each of the first few one-dimensional variables against its dimension."""

    def __init__(self) -> None:
        self.layout = self._column = Column(sizing_mode="stretch_width")
        self._sources: dict[str, ColumnDataSource] = {}

    def show(self, result: xr.Dataset) -> None:
        curves = [each for each in result.data_vars.values() if each.ndim == 1 and each.dtype.kind in "fiu"]
        curves = curves[:_MOST_PLOTS]
        if list(self._sources) != [str(curve.name) for curve in curves]:
            self._build(curves)
        for curve, source in zip(curves, self._sources.values(), strict=True):
            along = curve[curve.dims[0]].values
            set_data(source, x=along if along.dtype.kind in "fiu" else np.arange(len(along)), y=curve.values)

    def _build(self, curves: list[xr.DataArray]) -> None:
        self._sources = {str(curve.name): empty_source(str(curve.name), "x", "y") for curve in curves}
        plots = [
            theme.make_figure(
                160, x_axis_label=theme.axis_label(curve[curve.dims[0]]), y_axis_label=theme.axis_label(curve)
            )
            for curve in curves
        ]
        for plot, source in zip(plots, self._sources.values(), strict=True):
            plot.scatter("x", "y", source=source, color=theme.BLUE)
            plot.toolbar_location = "right"
        self._column.children = list(plots)
