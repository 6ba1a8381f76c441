"""Look through a sweep: in a notebook, or as a page that needs no kernel. static/explorer.js draws it."""

import json
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

import xarray as xr
from anywidget import AnyWidget

from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.store.files import PathLike
from spectrakit.core.store.loading import load
from spectrakit.core.wording import counted, quoted, suggestion
from spectrakit.ui.assets import asset, bokeh_library
from spectrakit.ui.figures.pane import BokehWidget
from spectrakit.ui.frame.display import display_either
from spectrakit.ui.pages import explorer_data, markup
from spectrakit.ui.pages.explorer_figure import empty_figure

#: How many values of one variable go to the browser in a live notebook.
LIVE_VALUES = 2_000_000
#: How many values of all the variables together go into a page.
PAGE_VALUES = 1_000_000

# In pixels.
_LIVE_HEIGHT = 260
_PAGE_HEIGHT = 300
_HEADLINE_HEIGHT = 170

_Message = dict[str, Any]


def explore(swept: xr.Dataset | PathLike, variable: str | None = None) -> "Explorer":
    """Look through a sweep's variables as lines or a heat map, with sliders for the other dimensions.

    Parameters
    ----------
    swept : xarray.Dataset, str or path
        The whole Dataset that ``sweep`` gave, its ``sweep.nc``, or the folder that holds that file.
    variable : str, optional
        The variable to show first.

    Returns
    -------
    Explorer
        Display it in a notebook. Its ``point`` is where the sliders stand, and its ``load()`` gives the full
        analysis there.

    Raises
    ------
    InputError
        If `swept` is no sweep or has no swept dimension left, or if `variable` cannot be plotted.

    Examples
    --------
    >>> swept = sk.MassCalibration.example().sweep(model=["smooth", "spline"])
    >>> sk.explore(swept)
    """
    return Explorer(swept, variable)


class Explorer:
    """A view of a sweep, as `explore` makes it and with the same parameters.

    Attributes
    ----------
    swept : xarray.Dataset
        The sweep.
    """

    swept: xr.Dataset

    def __init__(self, swept: xr.Dataset | PathLike, variable: str | None = None) -> None:
        self._source = swept if isinstance(swept, xr.Dataset) else _sweep_file(swept)
        self.swept = _opened_sweep(self._source)

        self._names = explorer_data.plottable(self.swept)
        if variable is not None and variable not in self._names:
            raise InputError(f"{quoted(variable)} cannot be plotted. {suggestion(variable, self._names)}")
        self._first_variable = variable
        self._widget: _LiveExplorer | None = None
        self._slider_places = dict.fromkeys(explorer_data.swept_dims(self.swept), 0)

    @property
    def point(self) -> dict[str, Any]:
        """The value of each swept setting where the sliders stand, and of any that ``sel`` has fixed."""
        coordinates = self.swept["failure"].coords
        point = {str(name): values.item() for name, values in coordinates.items() if values.ndim == 0}
        for dim, place in self._slider_places.items():
            point[dim] = self.swept[dim].values.tolist()[place]
        return point

    def load(self) -> Analysis[Any]:
        """Open the point at which the sliders stand.

        Returns
        -------
        Analysis
            The full analysis at `point`, as ``sk.load(swept, point=...)`` gives it.
        """
        analysis: Analysis[Any] = load(self._source, point=self.point)
        return analysis

    def widget(self) -> AnyWidget:
        """The live view, to place in a layout of your own.

        Returns
        -------
        ipywidgets.DOMWidget
            The same widget at every call. It needs a running kernel.
        """
        if self._widget is None:
            self._widget = _LiveExplorer(self._reply_to)
        return self._widget

    def _reply_to(self, message: _Message) -> _Message | None:
        """The browser asks for the overview or for a variable, or else says that a slider has moved."""
        if message["type"] == "overview":
            return {
                "overview": explorer_data.overview(self.swept, self._names),
                "figure": empty_figure(_LIVE_HEIGHT),
                "variable": self._first_variable,
                "at": self._slider_places,
            }
        if message["type"] == "variable":
            return explorer_data.packed(self.swept, message["name"], LIVE_VALUES)
        self._slider_places = {dim: int(message["at"].get(dim, 0)) for dim in self._slider_places}
        return None

    def __repr__(self) -> str:
        points = counted(self.swept["failure"].size, "point")
        return f"A sweep of {points} over {', '.join(self._slider_places)}"

    def _ipython_display_(self) -> None:
        def page(with_library: bool) -> str:
            return static_explorer(self.swept, with_library, variable=self._first_variable)

        display_either(self.widget, page, self.__repr__, "Explorer")


def _sweep_file(file_or_folder: PathLike) -> Path:
    path = Path(file_or_folder).expanduser()
    return path / "sweep.nc" if path.is_dir() else path


def _opened_sweep(source: xr.Dataset | Path) -> xr.Dataset:
    """The Dataset, once it is known to be a sweep with a dimension to move along."""
    swept = source if isinstance(source, xr.Dataset) else load(source)
    if not isinstance(swept, xr.Dataset) or not {"failure", "findings"} <= set(swept):
        raise InputError("That is no sweep. Pass the whole Dataset that sweep gave, or its file.")
    if not explorer_data.swept_dims(swept):
        raise InputError("That is one point. Keep at least one swept dimension.")
    return swept


class _LiveExplorer(BokehWidget):
    """Passes the browser's messages to `reply_to`, and sends back any reply."""

    _esm = "".join(map(asset, ("kernel_link.js", "explorer_plots.js", "explorer.js", "explorer_live.js")))
    _css = asset("style.css")

    def __init__(self, reply_to: Callable[[_Message], _Message | None]) -> None:
        super().__init__()
        self._reply_to = reply_to

    def _answer(self, message: _Message) -> None:
        reply = self._reply_to(message)
        if reply is not None:
            self.send({"id": message["id"]}, [json.dumps(reply).encode()])


def static_explorer(
    swept: xr.Dataset,
    with_library: bool,
    *,
    variable: str | None = None,
    links: list[str] | None = None,
    with_headlines: bool = False,
) -> str:
    """The explorer as a piece of HTML with the data in it.

    `with_library` includes BokehJS, which a page needs only once. `variable` is shown first. `links` has the
    address of each point's report, or ``""``, in row-major order. `with_headlines` puts a small plot of each
    headline variable above the explorer.
    """
    variables = explorer_data.all_packed(swept, PAGE_VALUES)
    if variable and variable not in variables:
        variables[variable] = explorer_data.packed(swept, variable, PAGE_VALUES // 10)
    overview = explorer_data.overview(swept, list(variables)) | {"links": links}

    headlines = explorer_data.headline_names(swept) if with_headlines else []
    views = [
        {"variable": name, "figure": empty_figure(_HEADLINE_HEIGHT), "compact": True} for name in headlines
    ]
    views.append({"variable": variable, "figure": empty_figure(_PAGE_HEIGHT)})

    # The script draws the views into these slots, in order.
    slot = "<div data-view></div>"
    gallery = ""
    if headlines:
        gallery = f'<div class="sk-gallery">{slot * len(headlines)}</div><h2>Explore</h2>'
    element_id = f"sk-{secrets.token_hex(8)}"
    library = f"<script>{bokeh_library()}</script>" if with_library else ""
    data = markup.in_script(json.dumps([overview, variables, views]))
    return (
        f"<style>{asset('style.css')}</style>"
        f'<div class="sk-static tex2jax_ignore mathjax_ignore" id="{element_id}">{gallery}{slot}</div>'
        f"{library}"
        f"<script>(() => {{ {asset('explorer_plots.js')}{asset('explorer.js')}\n"
        f"const [overview, variables, views] = {data};\n"
        f'document.querySelectorAll("#{element_id} [data-view]").forEach((el, at) =>\n'
        "explore(Bokeh, el, { overview, ...views[at], fetch: async (name) => variables[name] }));"
        "})()</script>"
    )
