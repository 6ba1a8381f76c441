"""The dashboard's switches for bands and constants, and a slider for any fixed constant."""

from typing import TYPE_CHECKING, Any

import ipywidgets as widgets

from spectrakit.analyses.bandfit.analysis import BandFit
from spectrakit.analyses.bandfit.reporting.paper import estimates
from spectrakit.core.results import arrays_of
from spectrakit.core.settings.specs import SettingSpec
from spectrakit.ui.controls.layout import caption, close_all, row, set_visible, styled
from spectrakit.ui.controls.settings import NumberControl
from spectrakit.ui.controls.switch_table import SwitchTable
from spectrakit.units import IN_WAVENUMBERS, typeset

if TYPE_CHECKING:
    from spectrakit.ui.frame.dashboard import Dashboard

_ORIGIN_REACH = 3.0  # cm⁻¹
_STEPS = 60


class ConstantsPanel(widgets.VBox):
    """`bands` holds each band's checkbox, and `slider` moves the constant chosen in `varied`."""

    def __init__(self, analysis: BandFit, frame: "Dashboard") -> None:
        self._analysis, self._frame = analysis, frame
        self._showing = False
        self._fixed: dict[str, float] = {}
        self._unit = ""
        self.bands: dict[str, Any] = {}
        self.slider: Any = None
        self.table = SwitchTable(self._switched, self._entered)
        self.extra = widgets.Text(placeholder="free another, such as Azeta_2nu5", continuous_update=False)
        self.varied = widgets.Dropdown()
        self._band_row, self._slider_row, self._title = row(), widgets.VBox(), widgets.HTML()
        self._vary_row = row(caption("Vary", "Move a fixed constant by hand"), styled(self.varied, "grow"))
        parts = [self._band_row, self._title, self.table, row(styled(self.extra, "grow"))]
        super().__init__([*parts, self._vary_row, self._slider_row])
        self.extra.observe(self._extra_typed, "value")
        self.varied.observe(lambda _: None if self._showing else self._make_slider(), "value")

    def show(self) -> None:
        result = self._analysis.result
        values, unit = arrays_of(result), result["sigma"].attrs["units"]
        self._showing = True
        try:
            self._show_bands(list(dict.fromkeys(values["subband_band"].tolist())))
            self._title.value = f"<b>Constants</b> ({typeset(unit)}): tick to fit"
            self._show_constants(values, unit)
        finally:
            self._showing = False

    def _show_bands(self, names: list[str]) -> None:
        if names != list(self.bands):
            old = self._band_row.children
            self.bands = {name: widgets.Checkbox(indent=False, layout={"width": "auto"}) for name in names}
            parts = [
                part for name, box in self.bands.items() for part in (box, caption(name, "Fit this band"))
            ]
            self._band_row.children = [widgets.HTML("<b>Bands</b>"), *parts] if len(names) > 1 else []
            for part in old:
                close_all(part)
            for name, box in self.bands.items():
                box.observe(lambda _, name=name: self._band_switched(name), "value")
        for name, box in self.bands.items():
            box.value = name not in self._analysis.settings.excluded

    def _show_constants(self, values: dict[str, Any], unit: str) -> None:
        names, texts = values["constant"].tolist(), estimates(values, self._analysis.settings.errors)
        status = dict(zip(names, values["status"].tolist(), strict=True))
        self._fixed = {
            name: value
            for name, value in zip(names, values["value"].tolist(), strict=True)
            if status[name] == "fixed"
        }
        usual = self._analysis.constant_names
        # A row keeps its place when its constant leaves the model or joins it.
        order = usual
        if not set(names) <= set(usual):
            order = [*names, *(name for name in usual if name not in names)]
        self.table.rows = [
            {
                "name": name,
                "on": status.get(name) in ("free", "prior", "undetermined"),
                "text": f"{self._fixed[name]:.10g}"
                if name in self._fixed
                else ""
                if status.get(name, "tied") == "tied"
                else texts[name][0],
                "placeholder": f"tied: {texts[name][0]}" if status.get(name) == "tied" else "0",
                "doubtful": status.get(name) == "undetermined",
            }
            for name in order
        ]
        chosen = self.varied.value if self.varied.value in self._fixed and unit == self._unit else ""
        self._unit = unit
        options = (("a fixed constant…", ""), *((name, name) for name in self._fixed))
        if options != self.varied.options:
            self.varied.options = options
        self.varied.value = chosen
        set_visible(self._vary_row, bool(self._fixed))
        if chosen and self.slider:
            self.slider.value = self._fixed[chosen]
        elif self.slider:
            self._make_slider()

    def _make_slider(self) -> None:
        old, name, self.slider = self.slider, self.varied.value, None
        if name:
            value = self._fixed[name]
            is_large = name.partition("@")[0].partition("_")[0] in ("A", "A0", "B", "B0")
            reach = abs(value) * (0.01 if is_large else 1) or 0.03 / IN_WAVENUMBERS[self._unit]
            reach = _ORIGIN_REACH / IN_WAVENUMBERS[self._unit] if name.startswith("origin") else reach
            span = (value - reach, value + reach, 2 * reach / _STEPS)
            self.slider = NumberControl(
                SettingSpec(name, value, name, frozenset({float}), (), {}, slider=span)
            )
            self.slider.value = value
            self.slider.observe(lambda change: self._slid(name, change.new), "value")
        self._slider_row.children = [self.slider] if self.slider else []
        if old:
            close_all(old)

    def _slid(self, name: str, value: float | str) -> None:
        if not self._showing:
            self._frame.attempt_move(name, self.slider, lambda: self._analysis.fix_constant(name, value))

    def _band_switched(self, name: str) -> None:
        if not self._showing and not self._frame.attempt(lambda: self._analysis.toggle(name)):
            self.show()

    def _switched(self, name: str, on: bool) -> None:
        analysis = self._analysis
        self._frame.attempt(lambda: analysis.free_constant(name) if on else analysis.fix_constant(name))

    def _entered(self, name: str, text: str) -> None:
        analysis = self._analysis
        self._frame.attempt(
            lambda: analysis.fix_constant(name, text) if text.strip() else analysis.drop_constant(name)
        )

    def _extra_typed(self, change: Any) -> None:
        if (name := change.new.strip()) and self._frame.attempt(lambda: self._analysis.free_constant(name)):
            self.extra.value = ""
