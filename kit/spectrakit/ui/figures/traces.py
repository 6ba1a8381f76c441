"""Long traces that are quick to draw, and show their detail on zooming."""

import math
from typing import Any

import numpy as np
from bokeh.models import CustomJS
from bokeh.plotting import figure
from numpy.typing import NDArray

from spectrakit.numerics.arrays import Indices
from spectrakit.ui.assets import asset
from spectrakit.ui.figures.base import empty_source, set_data

#: About the width of a figure, in pixels.
_STRETCHES = 600
_MOST_SENT = 200_000


class Trace:
    """A long line that stays quick to draw.

    The browser holds the points, but draws only the lowest and highest in each pixel or so. It chooses them
    again after every zoom, so no peak is lost and the detail appears. That needs no kernel, and works in a
    report too. A line of over 200,000 points is first thinned to about that many, in the same way.

    Parameters
    ----------
    plot : bokeh.plotting.figure
        The figure to which the line is added.
    name : str
        The name of the data source `full`.
    **style
        Passed to bokeh's ``line``, such as ``color`` or ``legend_label``.

    Attributes
    ----------
    full : bokeh.models.ColumnDataSource
        The points that the browser holds, in the columns ``x`` and ``y``.
    """

    def __init__(self, plot: figure, name: str, **style: Any) -> None:
        self.full = empty_source(name, "x", "y")
        self._drawn = empty_source(f"{name}_drawn", "x", "y")
        plot.line("x", "y", source=self._drawn, **style)
        thin_to_zoom = CustomJS(
            args={"full": self.full, "drawn": self._drawn, "range": plot.x_range, "stretches": _STRETCHES},
            code=asset("thin.js"),
        )
        self.full.js_on_change("data", thin_to_zoom)
        plot.js_on_event("rangesupdate", thin_to_zoom)

    def show(self, x: NDArray[Any], y: NDArray[Any]) -> None:
        """Replace the line's points.

        Parameters
        ----------
        x, y : numpy.ndarray
            The points, both of shape (points,). `x` must rise.
        """
        # Each stretch gives two points.
        sent = extremes(y, _MOST_SENT // 2)
        before = self.full.data
        if np.array_equal(before["x"], x[sent]) and np.array_equal(before["y"], y[sent], equal_nan=True):
            return
        # A page needs something to draw before any zoom. The full trace follows, and refines it.
        outline = extremes(y, _STRETCHES)
        set_data(self._drawn, x=x[outline], y=y[outline])
        set_data(self.full, x=x[sent], y=y[sent])


def extremes(y: NDArray[Any], stretches: int) -> Indices:
    """The places, in rising order, of both ends and of the lowest and highest point in each stretch.

    `y` is cut into at most so many `stretches` of equal length.
    """
    length = math.ceil(len(y) / stretches)
    if length <= 2:
        return np.arange(len(y))
    # Copies of the last point fill up the last stretch. None is chosen, since the first of equals wins.
    shortfall = -len(y) % length
    by_stretch = np.pad(y, (0, shortfall), mode="edge").reshape(-1, length)
    starts = np.arange(len(by_stretch)) * length
    lowest = starts + by_stretch.argmin(axis=1)
    highest = starts + by_stretch.argmax(axis=1)
    ends = np.array([0, len(y) - 1])
    return np.unique(np.concatenate([ends, lowest, highest]))
