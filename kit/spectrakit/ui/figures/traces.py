"""Long traces that are quick to draw, and show their detail on zooming."""

from typing import Any

import numpy as np
from bokeh.models import CustomJS
from numpy.typing import NDArray

from spectrakit.numerics.arrays import Indices
from spectrakit.ui.assets import asset
from spectrakit.ui.figures.base import empty_source, set_data

#: About the width of a figure, in pixels.
_STRETCHES = 600
_MOST_SENT = 200_000


class Trace:
    """A line for `plot`, with rising x. The source called `name` has all its points."""

    def __init__(self, plot: Any, name: str, **style: Any) -> None:
        self.full, self._drawn = empty_source(name, "x", "y"), empty_source(f"{name}_drawn", "x", "y")
        plot.line("x", "y", source=self._drawn, **style)
        given = {"full": self.full, "drawn": self._drawn, "range": plot.x_range, "stretches": _STRETCHES}
        thin = CustomJS(args=given, code=asset("thin.js"))
        self.full.js_on_change("data", thin)
        plot.js_on_event("rangesupdate", thin)

    def show(self, x: NDArray[Any], y: NDArray[Any]) -> None:
        sent, before = extremes(y, _MOST_SENT // 2), self.full.data
        # A page needs something to draw before any zoom. The full trace follows, and refines it.
        drawn = extremes(y, _STRETCHES)
        if not (
            np.array_equal(before["x"], x[sent]) and np.array_equal(before["y"], y[sent], equal_nan=True)
        ):
            set_data(self._drawn, x=x[drawn], y=y[drawn])
            set_data(self.full, x=x[sent], y=y[sent])


def extremes(y: NDArray[Any], stretches: int) -> Indices:
    """The places of both ends, and of the lowest and highest point in each of so many stretches."""
    size = -(-len(y) // stretches)
    if size <= 2:
        return np.arange(len(y))
    blocks = np.pad(y, (0, -len(y) % size), mode="edge").reshape(-1, size)
    starts = np.arange(len(blocks)) * size
    return np.unique(np.r_[0, starts + blocks.argmin(axis=1), starts + blocks.argmax(axis=1), len(y) - 1])
