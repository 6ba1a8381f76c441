"""Look through a sweep: in a notebook, or as a page that needs no kernel. static/explorer.js draws it."""

import json
import secrets
from pathlib import Path
from typing import Any

import xarray as xr
from bokeh.core.json_encoder import serialize_json
from bokeh.document import Document
from bokeh.models import Column, CustomJSTickFormatter, HoverTool, LinearColorMapper, Range1d
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Viridis256

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import PathLike
from spectrakit.core.store.loading import load
from spectrakit.core.wording import counted, quoted, suggestion
from spectrakit.ui.assets import asset, bokeh_library
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import empty_source
from spectrakit.ui.figures.pane import BokehWidget
from spectrakit.ui.frame.display import display_either
from spectrakit.ui.pages import explorer_data, markup

#: How many values go to the browser: of one variable in a live notebook, and of them all in a page.
LIVE_VALUES, PAGE_VALUES = 2_000_000, 1_000_000
_TICK = """
const names = axis.data.text;
if (names.length) return Number.isInteger(tick) ? names[tick] ?? "" : "";
const value = Math.abs(tick) < 1e-12 * Math.abs(ticks.at(-1)) ? 0 : Number(tick.toPrecision(12));
const plain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7);
return (plain ? String(value) : value.toExponential().replace("+", "")).replaceAll("-", "−");
"""


def explore(swept: xr.Dataset | PathLike, variable: str | None = None) -> "Explorer":
    """An explorer of a sweep's Dataset, its ``sweep.nc`` or its folder, which begins on `variable`."""
    return Explorer(swept, variable)


class Explorer:
    """Shows as lines or a heat map, with sliders for the other dimensions.

    `point` is where the sliders are, and `load` gives the full analysis there.
    """

    def __init__(self, swept: xr.Dataset | PathLike, variable: str | None = None) -> None:
        if not isinstance(swept, xr.Dataset):
            path = Path(swept).expanduser()
            swept = path / "sweep.nc" if path.is_dir() else path
        self._source = swept
        opened = swept if isinstance(swept, xr.Dataset) else load(swept)
        if not isinstance(opened, xr.Dataset) or not {"failure", "findings"} <= set(opened):
            raise InputError("That is no sweep. Pass the whole Dataset that sweep gave, or its file.")
        self.swept = opened
        if not self.swept["failure"].ndim:
            raise InputError("That is one point. Keep at least one swept dimension.")
        self._names = explorer_data.plottable(self.swept)
        if variable is not None and variable not in self._names:
            raise InputError(f"{quoted(variable)} cannot be plotted. {suggestion(variable, self._names)}")
        self._variable = variable
        self._widget: Any = None
        self._place = dict.fromkeys(explorer_data.swept_dims(self.swept), 0)

    @property
    def point(self) -> dict[str, Any]:
        chosen = {
            str(name): each.item() for name, each in self.swept["failure"].coords.items() if not each.dims
        }
        return chosen | {dim: self.swept[dim].values.tolist()[at] for dim, at in self._place.items()}

    def load(self) -> Any:
        return load(self._source, point=self.point)

    def widget(self) -> Any:
        self._widget = self._widget or _LiveExplorer(self._answer)
        return self._widget

    def _answer(self, message: dict[str, Any]) -> Any:
        if message["type"] == "overview":
            overview = explorer_data.overview(self.swept, self._names)
            return {
                "overview": overview,
                "figure": _figure(260),
                "variable": self._variable,
                "at": self._place,
            }
        if message["type"] == "variable":
            return explorer_data.packed(self.swept, message["name"], LIVE_VALUES)
        self._place = {dim: int(message["at"].get(dim, 0)) for dim in self._place}
        return None

    def __repr__(self) -> str:
        return f"A sweep of {counted(self.swept['failure'].size, 'point')} over {', '.join(self._place)}"

    def _ipython_display_(self) -> None:
        def page(with_library: bool) -> str:
            return static_explorer(self.swept, with_library, variable=self._variable)

        display_either(self.widget, page, self.__repr__, "Explorer")


class _LiveExplorer(BokehWidget):
    _esm = "".join(map(asset, ("kernel_link.js", "explorer_plots.js", "explorer.js", "explorer_live.js")))
    _css = asset("style.css")

    def __init__(self, answer: Any) -> None:
        super().__init__()
        self._reply = answer

    def _answer(self, message: dict[str, Any]) -> None:
        if (reply := self._reply(message)) is not None:
            self.send({"id": message["id"]}, [json.dumps(reply).encode()])


def static_explorer(
    swept: xr.Dataset,
    with_library: bool,
    *,
    variable: str | None = None,
    links: list[str] | None = None,
    with_headlines: bool = False,
) -> str:
    """HTML with the data in it. `links` has each point's report, or nothing, in row-major order."""
    variables = explorer_data.all_packed(swept, PAGE_VALUES)
    if variable and variable not in variables:
        variables[variable] = explorer_data.packed(swept, variable, PAGE_VALUES // 10)
    leading = explorer_data.headline_names(swept) if with_headlines else []
    views = [{"variable": name, "figure": _figure(170), "compact": True} for name in leading]
    views.append({"variable": variable, "figure": _figure(300)})
    overview = explorer_data.overview(swept, list(variables)) | {"links": links}
    target, given = f"sk-{secrets.token_hex(8)}", json.dumps([overview, variables, views])
    gallery = f'<div class="sk-gallery">{"<div data-view></div>" * len(leading)}</div><h2>Explore</h2>'
    return (
        f"<style>{asset('style.css')}</style>"
        f'<div class="sk-static tex2jax_ignore mathjax_ignore" id="{target}">'
        f"{gallery if leading else ''}<div data-view></div></div>"
        f"{f'<script>{bokeh_library()}</script>' if with_library else ''}"
        f"<script>(() => {{ {asset('explorer_plots.js')}{asset('explorer.js')}\n"
        f"const [overview, variables, views] = {markup.in_script(given)};\n"
        f'document.querySelectorAll("#{target} [data-view]").forEach((el, at) =>\n'
        "explore(Bokeh, el, { overview, ...views[at], fetch: async (name) => variables[name] }));"
        "})()</script>"
    )


def _figure(height: int) -> str:
    """A document with an empty plot of lines and an empty heat map."""
    plots = {
        name: theme.make_figure(
            height, name=name, x_range=Range1d(), y_range=Range1d(), visible=name == "lines"
        )
        for name in ("lines", "heat")
    }
    for name, plot in plots.items():
        plot.toolbar_location = "right" if height > 200 else None
        for letter, axis in (("x", plot.xaxis[0]), ("y", plot.yaxis[0])):
            names = empty_source(f"{name}_{letter}_names", "text")
            axis.formatter = CustomJSTickFormatter(args={"axis": names}, code=_TICK)
            axis.update(
                name=f"{name}_{letter}", axis_label_standoff_mode="tick_labels", axis_label_standoff=5
            )
    lines, heat = plots.values()
    curves, marks = (
        empty_source("curves", "xs", "ys", "colour"),
        empty_source("marks", "x", "y", "low", "high", "colour", "size", "text"),
    )
    lines.multi_line("xs", "ys", color="colour", source=curves, line_width=1.5)
    lines.segment("x", "low", "x", "high", color="colour", source=marks, alpha=0.6)
    points = lines.scatter("x", "y", color="colour", source=marks, size="size")
    lines.add_tools(HoverTool(renderers=[points], tooltips="@text", visible=False))
    mapper = LinearColorMapper(palette=Viridis256, low=0, high=1, nan_color="#00000000", name="colours")
    cells = heat.image(
        "image",
        "x",
        "y",
        "width",
        "height",
        source=empty_source("cells", "image", "x", "y", "width", "height"),
    )
    cells.glyph.color_mapper = mapper
    heat.add_tools(
        HoverTool(renderers=[cells], tooltips="@image{%.7g}", formatters={"@image": "printf"}, visible=False)
    )
    heat.add_layout(
        ColorBar(
            color_mapper=mapper, width=12, background_fill_alpha=0, title_text_font_style="normal", name="bar"
        ),
        "right",
    )
    for name, plot in plots.items():
        ring = empty_source(f"{name}_ring", "x", "y")
        plot.scatter(
            "x", "y", source=ring, size=13, fill_color=None, line_color=theme.VERMILION, line_width=2
        )
    document = Document()
    document.add_root(Column(children=[lines, heat], sizing_mode="stretch_width"))
    return serialize_json(document.to_json(deferred=False))
