"""Figures for an analysis that brings none of its own."""

import numpy as np
import xarray as xr
from bokeh.models import Column, ColumnDataSource

from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import Figures, empty_source, set_data

_MOST_PLOTS = 4
_PLOT_HEIGHT = 160


class GenericFigures(Figures):
    """Each of the first few one-dimensional variables against its dimension."""

    def __init__(self) -> None:
        self._column = Column(sizing_mode="stretch_width")
        self.layout = self._column
        self._sources: dict[str, ColumnDataSource] = {}

    def show(self, result: xr.Dataset) -> None:
        curves = [values for values in result.data_vars.values() if values.ndim == 1 and _is_numeric(values)]
        curves = curves[:_MOST_PLOTS]
        names = [str(curve.name) for curve in curves]
        if names != list(self._sources):
            self._build_plots(curves)
        for name, curve in zip(names, curves, strict=True):
            axis = _axis_of(curve)
            x = axis.values if _is_numeric(axis) else np.arange(len(axis))
            set_data(self._sources[name], x=x, y=curve.values)

    def _build_plots(self, curves: list[xr.DataArray]) -> None:
        self._sources = {}
        plots = []
        for curve in curves:
            name = str(curve.name)
            self._sources[name] = empty_source(name, "x", "y")
            plot = theme.make_figure(
                _PLOT_HEIGHT,
                x_axis_label=theme.axis_label(_axis_of(curve)),
                y_axis_label=theme.axis_label(curve),
            )
            plot.scatter("x", "y", source=self._sources[name], color=theme.BLUE)
            plot.toolbar_location = "right"
            plots.append(plot)
        self._column.children = list(plots)


def _axis_of(curve: xr.DataArray) -> xr.DataArray:
    return curve[curve.dims[0]]


def _is_numeric(values: xr.DataArray) -> bool:
    return values.dtype.kind in "fiu"
