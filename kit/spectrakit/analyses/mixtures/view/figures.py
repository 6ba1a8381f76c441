"""A resolution's figures: the run, profiles, mirrored spectra, rank, triangle and residuals."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.layouts import row
from bokeh.models import DataRange1d, FixedTicker, HoverTool, LinearColorMapper, Plot
from bokeh.palettes import RdBu11

from spectrakit.analyses.mixtures.methods.matching import NO_COMPOUND
from spectrakit.analyses.mixtures.reporting.summary import titles
from spectrakit.core.results import arrays_of
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import (
    Figures,
    draggable_box,
    empty_source,
    report_taps,
    set_data,
    set_lines,
    set_texts,
    stacked,
)
from spectrakit.ui.figures.traces import Trace

_COLOURS = (theme.BLUE, theme.VERMILION, theme.GREEN, theme.PURPLE, theme.ORANGE, theme.SKY, theme.YELLOW)
_MOST_SPECTRA, _MOST_CELLS, _MOST_NAMED = 8, 400, 12
#: Each spectrum takes 100 upwards and its mirror 100 downwards, with room for its name.
_PITCH = 230
_CORNERS = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5]])


class MixtureFigures(Figures):
    def __init__(self) -> None:
        self.total = empty_source("total", "x", "y")
        self.profiles = empty_source("profiles", "x", "y", "colour", "name")
        self.points = empty_source("points", "x", "y", "low", "high", "colour", "name")
        self.bands = empty_source("bands", "x", "y", "colour")
        self.sticks = empty_source("sticks", "x", "foot", "top", "colour", "height")
        self.ranges = empty_source("ranges", "x", "low", "high", "colour")
        self.curves = empty_source("curves", "x", "y", "colour", "name")
        self.names = empty_source("names", "x", "y", "text", "colour")
        self.singular, self.edge = (
            empty_source("singular", "x", "y", "value", "colour"),
            empty_source("edge", "y"),
        )
        self.channels, self.corners = (
            empty_source("channels", "x", "y", "size", "channel"),
            empty_source("corners", "x", "y", "text", "colour"),
        )
        self.residuals = empty_source("residuals", "image", "x", "y", "dw", "dh")
        self.marker, self.window = (draggable_box(name, theme.GREEN) for name in ("marker", "window"))
        self.overview, self.profile_plot, self.spectra = self._overview(), self._profiles(), self._spectra()
        self.rank_plot, self.triangle, self.residual_plot = self._rank(), self._triangle(), self._residuals()
        small = row([self.rank_plot, self.triangle, self.residual_plot], sizing_mode="stretch_width")
        self.layout = stacked([self.overview, self.profile_plot, self.spectra, small])

    def _overview(self) -> Plot:
        plot = theme.make_figure(
            45, name="overview", x_range=DataRange1d(range_padding=0.01), y_axis_label="total"
        )
        plot.yaxis.ticker = FixedTicker(ticks=[])
        self.run = Trace(plot, "run", color=theme.GREY)
        plot.add_layout(self.marker)
        theme.set_title(plot, "The whole run. A click moves the window there.")
        report_taps(plot)
        return plot

    def _profiles(self) -> Plot:
        plot = theme.make_figure(120, name="profile_plot", x_range=DataRange1d(range_padding=0.03))
        plot.line("x", "y", source=self.total, color=theme.GREY)
        plot.patches("x", "y", source=self.bands, fill_color="colour", fill_alpha=0.15, line_color=None)
        lines = plot.multi_line("x", "y", source=self.profiles, color="colour", line_width=2)
        plot.segment("x", "low", "x", "high", source=self.points, color="colour")
        points = plot.scatter("x", "y", source=self.points, color="colour", size=6)
        plot.add_tools(HoverTool(renderers=[lines], tooltips="@name", visible=False))
        plot.add_tools(HoverTool(renderers=[points], tooltips="@name: @y", visible=False))
        plot.add_layout(self.window)
        plot.xaxis.ticker = self._plain_ticks = theme.few_ticks()
        return plot

    def _spectra(self) -> Plot:
        plot = theme.make_figure(
            230,
            name="spectra",
            x_range=DataRange1d(range_padding=0.04),
            y_range=DataRange1d(range_padding=0.04),
        )
        plot.yaxis[0].update(ticker=FixedTicker(ticks=[]), axis_label="spectra")
        plot.segment("x", "low", "x", "high", source=self.ranges, color="colour", alpha=0.25, line_width=4)
        sticks = plot.segment("x", "foot", "x", "top", source=self.sticks, color="colour", line_width=1.5)
        plot.multi_line("x", "y", source=self.curves, color="colour")
        plot.text(
            "x",
            "y",
            "text",
            source=self.names,
            color="colour",
            text_font_size="11px",
            text_align="right",
            text_baseline="top",
        )
        plot.add_tools(
            HoverTool(renderers=[sticks], tooltips="@x{0.[000]}: @height{0.0} %", visible=False, limit=1)
        )
        return plot

    def _rank(self) -> Plot:
        plot = theme.make_figure(
            110, name="rank_plot", frame_align=False, x_axis_label="factor", y_axis_label="singular value"
        )
        plot.yaxis[0].update(formatter=theme.powers_of_ten(), ticker=theme.few_ticks(1))
        plot.xaxis.ticker = theme.few_ticks(1)
        plot.hspan("y", source=self.edge, color=theme.VERMILION, line_dash="dashed")
        plot.scatter("x", "y", source=self.singular, color="colour", size=6)
        theme.set_title(plot, "Dashed: noise edge")
        return plot

    def _triangle(self) -> Plot:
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
        return plot

    def _residuals(self) -> Plot:
        ranges = {f"{axis}_range": DataRange1d(range_padding=0) for axis in "xy"}
        plot: Any = theme.make_figure(110, name="residual_plot", frame_align=False, **ranges)
        colours = LinearColorMapper(palette=RdBu11, low=-6, high=6, nan_color="#00000000")
        image = plot.image("image", "x", "y", "dw", "dh", source=self.residuals, color_mapper=colours)
        plot.add_tools(HoverTool(renderers=[image], tooltips="@image{+0.0} σ", visible=False))
        plot.xaxis.ticker, plot.yaxis.ticker = theme.few_ticks(), theme.few_ticks(1)
        theme.set_title(plot, "Residuals, ±6 σ")
        return plot  # type: ignore[no-any-return]

    def show(self, result: xr.Dataset) -> None:
        values, axis = arrays_of(result), result[result["spectrum"].dims[1]]
        colours = np.resize(_COLOURS, result.sizes["component"])
        self._show_run(values)
        self._show_profiles(result, values, colours)
        self._show_spectra(result, values, axis, colours)
        self._show_rank(values)
        self._show_triangle(values, axis.values, colours)
        self._show_residuals(values, axis)

    def _show_run(self, values: dict[str, Any]) -> None:
        self.overview.visible = self.window.visible = "window" in values
        if "window" not in values:
            set_data(self.total, x=[], y=[])
            return
        time, total, (start, end) = values["run_time"], values["run_total"], values["window"].tolist()
        self.run.show(time, total)
        for box in (self.marker, self.window):
            box.update(left=start, right=end)
        near = np.flatnonzero(np.abs(time - (start + end) / 2) <= 1.1 * (end - start))
        near = near[:: len(near) // 2000 + 1]
        # A taller neighbour must not flatten the window's own peak.
        set_data(
            self.total, x=time[near], y=np.minimum(total[near], 1.3 * values["profile"].sum(axis=1).max())
        )

    def _show_profiles(self, result: xr.Dataset, values: dict[str, Any], colours: Any) -> None:
        name = "profile" if "time" in values else "amount" if "amount" in values else "share"
        step, count = len(values["sample"]) // 2000 + 1, len(values["sample"])
        x = (values["time"] if "window" in values else np.arange(1.0, count + 1))[::step]
        y, names, plot = values[name][::step].T, titles(result), self.profile_plot
        set_lines(self.profiles, [x] * len(y), y, colour=colours, name=names)
        shown = slice(0 if "time" in values else None)
        error = values[f"{name}_error"][::step].T[:, shown]
        size = error.shape[1]
        set_data(
            self.points,
            x=np.tile(x[shown], len(y)),
            y=y[:, shown].ravel(),
            low=(y[:, shown] - error).ravel(),
            high=(y[:, shown] + error).ravel(),
            colour=np.repeat(colours, size),
            name=np.repeat(names, size),
        )
        outlines = []
        if "share_low" in values and name != "amount":
            whole = values[name].sum(axis=1, keepdims=True)
            outlines = list(
                np.nan_to_num(
                    np.vstack(
                        [(values["share_low"] * whole)[::step], (values["share_high"] * whole)[::step][::-1]]
                    )
                ).T
            )
        set_lines(self.bands, [np.r_[x, x[::-1]]] * len(outlines), outlines, colour=colours[: len(outlines)])
        is_named = "time" not in values and count <= _MOST_NAMED
        labels = (
            {at: theme.without_tex(str(each)[:12]) for at, each in enumerate(values["sample"], 1)}
            if is_named
            else {}
        )
        plot.xaxis[0].update(
            major_label_overrides=labels,
            axis_label=theme.axis_label(result["time"]) if "window" in values else "sample",
        )
        self._plain_ticks.update(
            min_interval=0 if "window" in values else 1, desired_num_ticks=count + 1 if is_named else 6
        )
        plot.yaxis[0].axis_label = theme.axis_label(
            result[name], {"profile": "signal", "share": "signal share"}.get(name, name)
        )
        theme.set_title(plot, "Drag the window or its edges." if "window" in values else "")

    def _show_spectra(
        self, result: xr.Dataset, values: dict[str, Any], axis: xr.DataArray, colours: Any
    ) -> None:
        shown = np.sort(np.argsort(-values["overall_share"], kind="stable")[:_MOST_SPECTRA])
        has_mirror, x = "library_spectrum" in values, axis.values
        feet = -(_PITCH if has_mirror else _PITCH // 2) * np.arange(len(shown))
        heights, tints = values["spectrum"][shown], colours[shown]
        texts = np.array(titles(result))[shown].tolist()
        if has_mirror:
            is_hit = ~np.isin(values["best_match"][shown], NO_COMPOUND)
            heights = np.vstack([heights, -values["library_spectrum"][shown] * is_hit[:, None]])
            tints = np.r_[tints, [theme.GREY] * len(shown)]
            for place, own in enumerate(shown):
                if is_hit[place]:
                    nearest = f", nearest {values['hit_name'][own, 0][:30]}" * (
                        values["best_match"][own] == "unidentified"
                    )
                    texts[place] = f"{texts[place][:50]}{nearest} ({values['match_factor'][own]:.0f})"
        bases = np.resize(feet, len(heights))
        is_curve = axis.name != "mz"
        level, at = np.nonzero((np.abs(heights) > 0.3) & (not is_curve))
        set_data(
            self.sticks,
            x=x[at],
            foot=bases[level],
            top=bases[level] + heights[level, at],
            colour=tints[level],
            height=np.abs(heights[level, at]),
        )
        seen = x if is_curve or not len(at) else x[[at.min(), at.max()]]
        lines = heights + bases[:, None] if is_curve else np.repeat(feet[:, None], len(seen), axis=1)
        set_lines(self.curves, [seen] * len(lines), lines, colour=tints[: len(lines)], name=[""] * len(lines))
        low, high = (values.get(f"spectrum_{end}", 0 * values["spectrum"])[shown] for end in ("low", "high"))
        level, at = np.nonzero(high - low > 1)
        set_data(
            self.ranges,
            x=x[at],
            low=feet[level] + low[level, at],
            high=feet[level] + high[level, at],
            colour=tints[level],
        )
        set_texts(
            self.names, x=np.full(len(shown), seen.max()), y=feet + 105, text=texts, colour=colours[shown]
        )
        self.spectra.xaxis[0].axis_label = theme.axis_label(axis)
        theme.set_title(
            self.spectra,
            "Resolved upwards, the library's best hit downwards, with its match out of 999" * has_mirror,
        )

    def _show_rank(self, values: dict[str, Any]) -> None:
        self.rank_plot.visible = "factor" in values
        if self.rank_plot.visible:
            count = len(values["component"])
            singular = np.maximum(values["singular_value"][: max(count + 4, 10)], 1e-3)
            colour = np.where(np.arange(len(singular)) < count, theme.BLUE, theme.GREY)
            set_data(
                self.singular,
                x=values["factor"][: len(singular)],
                y=np.log10(singular),
                value=singular,
                colour=colour,
            )
            set_data(self.edge, y=[np.log10(values["noise_edge"])])

    def _show_triangle(self, values: dict[str, Any], channels: Any, colours: Any) -> None:
        self.triangle.visible = len(colours) == 3
        if self.triangle.visible:
            parts = np.maximum(values["spectrum"].T, 0) * np.maximum(values["coefficient"].sum(axis=0), 0)
            total = parts.sum(axis=1)
            kept = total > 0.005 * total.max()
            x, y = (parts[kept] / total[kept, None] @ _CORNERS).T
            set_data(
                self.channels,
                x=x,
                y=y,
                size=3 + 8 * np.sqrt(total[kept] / total.max()),
                channel=channels[kept],
            )
            x, y = (_CORNERS + np.array([[-0.1, 0], [0.1, 0], [0, 0.09]])).T
            set_data(self.corners, x=x, y=y, text=[name[:6] for name in values["component"]], colour=colours)

    def _show_residuals(self, values: dict[str, Any], axis: xr.DataArray) -> None:
        residual, x = values["residual"], axis.values
        # Channels may be unevenly spaced, so each goes to its place on an even grid, where the worst shows.
        width = int(min(np.ptp(x) / np.median(np.diff(x)) + 1.5, _MOST_CELLS)) if len(x) > 1 else 1
        column = np.rint((x - x[0]) / (np.ptp(x) or 1) * (width - 1)).astype(int)
        residual = residual[:: len(residual) // _MOST_CELLS + 1]
        image, order = (
            np.full((len(residual), width), np.nan, np.float32),
            np.argsort(np.abs(residual).max(axis=0)),
        )
        image[:, column[order]] = residual[:, order]
        cell = (np.ptp(x) or 1) / max(width - 1, 1)
        set_data(
            self.residuals,
            image=image[None],
            x=[x[0] - cell / 2],
            y=[0.5],
            dw=[cell * width],
            dh=[len(values["sample"])],
        )
        self.residual_plot.xaxis[0].axis_label = theme.axis_label(axis)
        self.residual_plot.yaxis[0].axis_label = "scan" if "time" in values else "sample"
