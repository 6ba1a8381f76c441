"""The base of every analysis's figures, and helpers to fill them and to take clicks on them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from bokeh.layouts import gridplot
from bokeh.models import ColumnDataSource, CustomJS, LayoutDOM, Plot, TapTool
from bokeh.models.annotations.geometry import BoxAnnotation
from numpy.typing import ArrayLike, NDArray

from spectrakit.ui.assets import asset

# What an unused row of text holds. Its other columns hold NaN.
_BLANK_TEXT_ROW = {"text": "", "colour": "black"}
# How much more a click's distance sideways counts than its distance above a peak.
_SIDEWAYS_WEIGHT = 40


class Figures(ABC):
    """The bokeh figures of an analysis.

    They are built once, empty, and then given one result after another, so that the user's zoom survives.
    A subclass makes its plots and their data sources in ``__init__``, sets `layout`, and writes `show`.

    Attributes
    ----------
    layout : bokeh.models.LayoutDOM
        The plot, or the arrangement of plots, that a dashboard and a report display.
    """

    layout: LayoutDOM

    @abstractmethod
    def show(self, result: xr.Dataset) -> None:
        """Put a result into the data sources, in place of the one before.

        Parameters
        ----------
        result : xarray.Dataset
            The analysis's ``figure_data()``, which is its result unless the analysis adds to that.
        """


def stacked(plots: Sequence[LayoutDOM]) -> LayoutDOM:
    """Plots above one another, with one toolbar."""
    rows: list[list[Any]] = [[plot] for plot in plots]
    return gridplot(
        rows, sizing_mode="stretch_width", toolbar_location="right", toolbar_options={"logo": None}
    )


def empty_source(name: str, *columns: str) -> ColumnDataSource:
    """A data source with these columns and no rows. Clicks and tests find it by its `name`."""
    return ColumnDataSource({column: [] for column in columns}, name=name)


def set_data(source: ColumnDataSource, **columns: ArrayLike) -> None:
    """Replace a source's columns. If they are as they were, nothing is sent to the browser."""
    arrays = {name: np.array(values) for name, values in columns.items()}
    if _holds_already(source, arrays):
        return
    data: dict[str, Any] = {}
    for name, values in arrays.items():
        # Images must be a list of matrices, and an empty array of numbers is no array of colours.
        needs_list = values.ndim == 3 or values.size == 0
        data[name] = list(values) if needs_list else values
    source.data = data


def set_lines(
    source: ColumnDataSource, x: Iterable[ArrayLike], y: Iterable[ArrayLike], **columns: ArrayLike
) -> None:
    """Fill the source of a `multi_line` or `patches`.

    `x` and `y` have an array for each line, and the other `columns` have one value for each line.
    """
    data: dict[str, Any] = {
        "x": [np.array(line, float) for line in x],
        "y": [np.array(line, float) for line in y],
    }
    for name, values in columns.items():
        data[name] = np.array(values).tolist()
    source.data = data


def set_texts(source: ColumnDataSource, **columns: ArrayLike) -> None:
    """Fill the source of coloured text, which has the columns ``text`` and ``colour`` among others.

    If it got fewer rows, BokehJS would fail on the old rows' colours. So blank rows make up the number.
    """
    arrays = {name: np.array(values) for name, values in columns.items()}
    missing_rows = max(len(source.data["text"]) - len(arrays["text"]), 0)
    padded = {}
    for name, values in arrays.items():
        blank = _BLANK_TEXT_ROW.get(name, np.nan)
        padded[name] = list(values) + [blank] * missing_rows
    set_data(source, **padded)


def _holds_already(source: ColumnDataSource, arrays: dict[str, NDArray[Any]]) -> bool:
    if source.data.keys() != arrays.keys():
        return False
    for name, new in arrays.items():
        old = np.asarray(source.data[name])
        if old.dtype != new.dtype or not np.array_equal(old, new, equal_nan=new.dtype.kind == "f"):
            return False
    return True


def make_clickable(plot: Plot, *renderers: Any) -> None:
    """Send clicks on these glyphs to `Dashboard.on_tap`. Their source needs a name and an ``x`` column."""
    for renderer in renderers:
        # Otherwise bokeh would fade every glyph but the one that was clicked.
        renderer.update(selection_glyph=None, nonselection_glyph=None)
    callback = CustomJS(code=asset("tap.js"))
    plot.add_tools(TapTool(renderers=list(renderers), callback=callback, mode="replace", visible=False))


def report_taps(plot: Plot) -> None:
    """Send the place of any click inside a named plot to `Dashboard.on_tap_at`."""
    plot.js_on_event("tap", CustomJS(code=asset("tap_at.js")))


def draggable_box(name: str, colour: str) -> BoxAnnotation:
    """A shaded interval of x, whose edges and body the user can drag.

    When a drag ends, the dashboard's ``on_drag(name, left, right)`` is called.

    Parameters
    ----------
    name : str
        What ``on_drag`` knows this box by.
    colour : str
        Its colour, such as ``"#E69F00"`` or ``"orange"``.

    Returns
    -------
    bokeh.models.BoxAnnotation
        Add it to a plot with ``plot.add_layout(box)``, and set its ``left`` and ``right`` in `Figures.show`.
    """
    look: dict[str, Any] = {"fill_color": colour, "fill_alpha": 0.12, "line_color": colour, "line_alpha": 1}
    return BoxAnnotation(name=name, editable=True, resizable="x", movable="x", **look)


def tidy_ends(left: float, right: float) -> list[float]:
    """A dragged interval in rising order, rounded to three digits of its width: no hand controls more."""
    width = abs(right - left) or 1
    decimals = 2 - math.floor(math.log10(width))
    return sorted(round(float(end), decimals) for end in (left, right))


def nearest_top(places: NDArray[Any], heights: NDArray[Any], x: float, y: float) -> int:
    """The index of the peak that a click at (`x`, `y`) means.

    One pixel can cover many peaks, so one whose top lies below the click counts as further away.
    Distances are fractions of the range of `places`, and of the greatest of the `heights`.
    """
    sideways = _SIDEWAYS_WEIGHT * (places - x) / (np.ptp(places) or 1)
    above_top = np.maximum(y - heights, 0) / (np.abs(heights).max() or 1)
    return int(np.argmin(np.hypot(sideways, above_top)))
