"""The base of every analysis's figures."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from bokeh.layouts import gridplot
from bokeh.models import ColumnDataSource, CustomJS, LayoutDOM, Plot, TapTool
from bokeh.models.annotations.geometry import BoxAnnotation
from numpy.typing import ArrayLike

from spectrakit.ui.assets import asset


class Figures(ABC):
    """Figures that are built once, empty, and then given one result after another, so that zoom survives."""

    layout: LayoutDOM

    @abstractmethod
    def show(self, result: xr.Dataset) -> None:
        """Put `result` into the data sources."""


def stacked(plots: Sequence[LayoutDOM]) -> LayoutDOM:
    """Plots above one another, with one toolbar."""
    rows: list[list[Any]] = [[plot] for plot in plots]
    return gridplot(
        rows, sizing_mode="stretch_width", toolbar_location="right", toolbar_options={"logo": None}
    )


def empty_source(name: str, *columns: str) -> ColumnDataSource:
    return ColumnDataSource({column: [] for column in columns}, name=name)


def set_data(source: ColumnDataSource, **columns: ArrayLike) -> None:
    """Replace a source's columns, unless they are as they were."""
    arrays = {name: np.array(values) for name, values in columns.items()}
    old = source.data
    if old.keys() == arrays.keys() and all(_same(np.asarray(old[name]), new) for name, new in arrays.items()):
        return
    # Images must be a list of matrices, and an empty array of numbers is no array of colours.
    source.data = {
        name: list(values) if values.ndim == 3 or not values.size else values
        for name, values in arrays.items()
    }


def set_lines(
    source: ColumnDataSource, x: Iterable[ArrayLike], y: Iterable[ArrayLike], **columns: ArrayLike
) -> None:
    """For `multi_line` and `patches`, whose x and y are lists of arrays."""
    lines: dict[str, Any] = {
        name: [np.array(each, float) for each in own] for name, own in (("x", x), ("y", y))
    }
    source.data = lines | {name: np.array(values).tolist() for name, values in columns.items()}


def set_texts(source: ColumnDataSource, **columns: ArrayLike) -> None:
    """For coloured text, which never gets fewer rows: BokehJS would fail on the old rows' colours."""
    arrays, blanks = (
        {name: np.array(values) for name, values in columns.items()},
        {"text": "", "colour": "black"},
    )
    spare = max(len(source.data["text"]) - len(arrays["text"]), 0)
    set_data(
        source, **{name: [*values, *[blanks.get(name, np.nan)] * spare] for name, values in arrays.items()}
    )


def _same(old: np.ndarray[Any, Any], new: np.ndarray[Any, Any]) -> bool:
    return old.dtype == new.dtype and np.array_equal(old, new, equal_nan=new.dtype.kind == "f")


def make_clickable(plot: Plot, *renderers: Any) -> None:
    """Send clicks on these glyphs to `Dashboard.on_tap`. Their source needs a name and an ``x`` column."""
    for renderer in renderers:
        renderer.update(selection_glyph=None, nonselection_glyph=None)
    callback = CustomJS(code=asset("tap.js"))
    plot.add_tools(TapTool(renderers=list(renderers), callback=callback, mode="replace", visible=False))


def report_taps(plot: Plot) -> None:
    """Send the place of any click inside a named plot to `Dashboard.on_tap_at`."""
    plot.js_on_event("tap", CustomJS(code=asset("tap_at.js")))


def draggable_box(name: str, colour: str) -> BoxAnnotation:
    """An interval whose edges and body can be dragged, which ends in `Dashboard.on_drag`."""
    look: dict[str, Any] = {"fill_color": colour, "fill_alpha": 0.12, "line_color": colour, "line_alpha": 1}
    return BoxAnnotation(name=name, editable=True, resizable="x", movable="x", **look)


def tidy_ends(left: float, right: float) -> list[float]:
    """A dragged interval, without the digits that no hand controls."""
    digits = 2 - math.floor(math.log10(abs(right - left) or 1))
    return sorted(round(float(each), digits) for each in (left, right))


def nearest_top(places: np.ndarray[Any, Any], heights: np.ndarray[Any, Any], x: float, y: float) -> int:
    """The peak that a click means. One pixel can cover many, so one below the click counts as further."""
    short = np.maximum(y - heights, 0) / (np.abs(heights).max() or 1)
    return int(np.argmin(np.hypot(40 * (places - x) / (np.ptp(places) or 1), short)))
