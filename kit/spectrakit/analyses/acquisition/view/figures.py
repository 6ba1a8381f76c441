"""S/N and height loss against the transients summed, and a pair of peaks as they would be recorded."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.layouts import row
from bokeh.models import ColumnDataSource, DataRange1d, Plot
from bokeh.plotting import figure

from spectrakit.core.results import arrays_of
from spectrakit.numerics.arrays import Array
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import Figures, empty_source, set_data, stacked

_IONS = {"light": theme.BLUE, "heavy": theme.VERMILION}
#: Where the two ions together are weaker than this, their ratio is not drawn.
_WEAKEST_FOR_RATIO = 0.15


class AcquisitionFigures(Figures):
    """The plots are named snr_plot, loss_plot, demonstration and ratio_plot."""

    def __init__(self) -> None:
        self.trade = empty_source("trade", "x", "snr", "low", "high", "loss")
        self.chosen = empty_source("chosen", "x", "snr", "loss")
        self.measured = empty_source("measured", "x", "y")
        self.best = empty_source("best", "x")
        self.permitted = empty_source("permitted", "y")
        self.truth = empty_source("truth", "x", "light", "heavy", "ratio")
        self.recorded = empty_source("recorded", "x", "light", "heavy", "ratio")

        snr = self._trade("snr", "S/N")
        loss = self._trade("loss", "worst height loss (%)", y_range=(0, 50))
        snr.varea("x", "low", "high", source=self.trade, color=theme.SKY, alpha=0.3)
        snr.scatter("x", "y", source=self.measured, color=theme.GREY, size=6)
        loss.hspan("y", source=self.permitted, color=theme.GREEN, line_dash="dashed")
        theme.set_title(snr, "More transients give less noise")
        theme.set_title(loss, "and lower peaks. Dashed: best and permitted")
        time = DataRange1d(range_padding=0.02)
        self.demonstration = self._demonstration(time)
        self.layout = stacked(
            [row([snr, loss], sizing_mode="stretch_width"), self.demonstration, self._ratio(time)]
        )

    def _trade(self, column: str, label: str, **options: Any) -> figure:
        plot = theme.make_figure(
            130,
            name=f"{column}_plot",
            frame_align=False,
            x_axis_label="transients summed",
            y_axis_label=label,
            **options,
        )
        plot.xaxis[0].update(formatter=theme.powers_of_ten(), ticker=theme.few_ticks(1))
        plot.line("x", column, source=self.trade, color=theme.BLUE, line_width=2)
        plot.vspan("x", source=self.best, color=theme.GREEN, line_dash="dashed")
        plot.scatter("x", column, source=self.chosen, color=theme.VERMILION, size=10)
        return plot

    def _demonstration(self, time: DataRange1d) -> Plot:
        plot = theme.make_figure(
            150, name="demonstration", x_range=time, y_range=(-0.15, 1.25), y_axis_label="signal"
        )
        for ion, colour in _IONS.items():
            plot.line("x", ion, source=self.truth, color=colour, alpha=0.4, line_dash="dashed")
            plot.line("x", ion, source=self.recorded, color=colour, legend_label=f"{ion} ion")
            plot.scatter("x", ion, source=self.recorded, color=colour, size=5)
        plot.xaxis.major_label_text_font_size = "0px"
        theme.legend_above(plot)
        return plot

    def _ratio(self, time: DataRange1d) -> Plot:
        plot = theme.make_figure(
            80,
            name="ratio_plot",
            x_range=time,
            y_range=(0, 100),
            x_axis_label="time (s)",
            y_axis_label="heavy (%)",
        )
        plot.line("x", "ratio", source=self.truth, color=theme.GREY, line_dash="dashed")
        plot.scatter("x", "ratio", source=self.recorded, color=theme.PURPLE, size=6)
        return plot

    def show(self, result: xr.Dataset) -> None:
        values = arrays_of(result)
        self._show_trade(values, result.attrs["transients"], result.attrs["permitted"])
        self._show_demonstration(values, result.attrs["detection"])

    def _show_trade(self, values: dict[str, Any], transients: int, permitted_loss: float) -> None:
        snr = values["snr_curve"]
        error = np.nan_to_num(values["snr_curve_error"])
        set_data(
            self.trade,
            x=np.log10(values["summed"]),
            snr=snr,
            low=snr - error,
            high=snr + error,
            loss=100 * values["loss_curve"],
        )
        set_data(
            self.chosen,
            x=[np.log10(transients)],
            snr=[values["signal_to_noise"]],
            loss=[100 * values["height_loss"]],
        )
        # With several windows, a spectrum takes that many times the transients that each one gets.
        set_data(
            self.measured,
            x=np.log10(values.get("measured_transients", np.zeros(0)) * values["window_count"]),
            y=values.get("measured_snr", []),
        )
        set_data(self.best, x=[np.log10(values["best_transients"])])
        set_data(self.permitted, y=[100 * permitted_loss])

    def _show_demonstration(self, values: dict[str, Any], detection: str) -> None:
        _set_ions(self.truth, values["true_time"], values["true_signal"])
        _set_ions(self.recorded, values["scan_time"], values["recorded"])
        title = f"Two synthetic compounds (dashed) by {detection} detection"
        if detection == "scanning":
            title += f", whose real noise would be {values['array_gain']:.0f} times this"
        theme.set_title(self.demonstration, title)


def _set_ions(source: ColumnDataSource, time: Array, signal: Array) -> None:
    light, heavy = signal.T
    total = np.where(light + heavy > _WEAKEST_FOR_RATIO, light + heavy, np.nan)
    set_data(source, x=time, light=light, heavy=heavy, ratio=100 * heavy / total)
